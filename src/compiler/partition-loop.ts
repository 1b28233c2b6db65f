import type { AnyNode, ForOfStatement, Function as FunctionNode, VariableDeclaration } from "acorn";
import { environmentOf } from "../closure/environment.js";
import type { Callable } from "../closure/reflection.js";
import { treeOf } from "../syntax/function-tree.js";
import { childrenOf, namesIn } from "../syntax/nodes.js";
import { builtInsArePristine } from "../syntax/pristine-built-ins.js";
import { Emitter } from "./code/emitter.js";
import { declareLexical } from "./syntax/declarations.js";
import { newEvaluator } from "./syntax/evaluator.js";
import { Scope } from "./syntax/scope.js";

/**
 * Whether a `mapPartitions` function is a generator that names a few constants, and then loops over its rows with nothing kept
 * from one to the next. Calling it for any few rows by themselves then gives the same rows, so it can fuse like a `flatMap`.
 */
export function isRowByRow(fn: Callable): boolean {
  const [tree, environment] = [treeOf(fn), environmentOf(fn)];
  if (!environment || tree?.type !== "FunctionExpression" || !tree.generator || tree.async) return false;
  const [rows, ...others] = tree.params;
  const [prelude, loop] = [tree.body.body.slice(0, -1), tree.body.body.at(-1)];
  if (rows?.type !== "Identifier" || others.length > 0 || loop?.type !== "ForOfStatement" || loop.await) return false;
  if (!isSoleReader(tree, rows.name, loop) || leaves(loop.body, true) || !builtInsArePristine()) return false;
  if (!prelude.every((statement) => statement.type === "VariableDeclaration" && statement.kind === "const"))
    return false;
  const out = new Emitter();
  const [evaluator, scope] = [newEvaluator(out), new Scope(out, { environment, self: undefined })];
  try {
    declareLexical(prelude, scope);
    for (const statement of prelude) evaluator.execute(statement, scope);
    const names = (prelude as VariableDeclaration[]).flatMap(({ declarations }) =>
      declarations.flatMap(({ id }) => namesIn(id)),
    );
    // An object that the prelude makes could carry something from row to row.
    return (
      out.reasons.size === 0 &&
      names.map((name) => scope.read(name)).every((value) => value.kind === "constant" && !value.isLiteral)
    );
  } catch {
    return false;
  }
}

function nodesUnder(node: AnyNode): AnyNode[] {
  return [node, ...childrenOf(node).flatMap(nodesUnder)];
}

/** A `var` would outlive its row, and `this` or `arguments` could reach anything. */
function isSoleReader(tree: FunctionNode, rows: string, { left, right }: ForOfStatement): boolean {
  const isAllowed = (node: AnyNode): boolean =>
    node.type === "Identifier"
      ? node === right || ![rows, "arguments", "eval", tree.id?.name].includes(node.name)
      : node.type !== "ThisExpression" && (node.type !== "VariableDeclaration" || node.kind !== "var");
  return (
    right.type === "Identifier" &&
    right.name === rows &&
    left.type === "VariableDeclaration" &&
    nodesUnder(tree.body).every(isAllowed)
  );
}

/** Whether a statement can end the loop that it is in. */
function leaves(node: AnyNode, breakLeaves: boolean): boolean {
  if (node.type === "ReturnStatement") return true;
  if (node.type === "BreakStatement") return breakLeaves && !node.label;
  const isBreakable = /^(For|While|DoWhile|Switch)/.test(node.type);
  return (
    !node.type.includes("Function") && childrenOf(node).some((child) => leaves(child, breakLeaves && !isBreakable))
  );
}
