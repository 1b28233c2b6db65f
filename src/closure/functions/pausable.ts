// A generator cannot wait inside `rows.next()`, but it can be left at a `yield`. So one is put wherever it reads its rows.
import { types } from "node:util";
import type { AnyNode, Function as FunctionNode } from "acorn";
import type { Variable } from "eslint-scope";
import { MISSING_LIBRARY } from "../../support/process/libraries.js";
import type { Edit } from "../../syntax/class-syntax.js";
import { syntaxOf } from "../../syntax/function-syntax.js";
import { analyseScopes, parentsUnder, parse } from "../../syntax/parser.js";
import { type Callable, nameOf, sourceOf } from "../reflection.js";
import { type Blueprint, FUNCTION, recipes } from "./blueprint.js";
import { readVariables } from "./variables.js";

/** What a pausable generator needs of the iterators that it is given. */
export interface PausingRows {
  /** The latest `next()` had no row to give yet. The generator yields, and what it yields then is no row of its own. */
  readonly isStarved: boolean;
  /** Yields, starved, until `next()` has a row or the end to give. */
  untilReady(): Iterable<undefined>;
}

const ROW = "__rddRow";

/**
 * A generator that does what `fn` does, and takes {@link PausingRows} at the given positions. Undefined unless it
 * provably reads them only in its own body, by `for … of`, `yield*` or `next()`.
 */
export function pausable(fn: Callable, positions: readonly number[]): Callable | undefined {
  try {
    return types.isGeneratorFunction(fn) ? remade(fn, positions) : undefined;
  } catch (error) {
    // A machine of a cluster may have no parser.
    if ((error as { code?: unknown } | undefined)?.code === MISSING_LIBRARY) return undefined;
    throw error;
  }
}

function remade(fn: Callable, positions: readonly number[]): Callable | undefined {
  const recipe = recipes.get(fn) ?? recipeOfClosed(fn);
  if (!recipe) return undefined;
  const [json, ...head] = recipe.head;
  const blueprint: Blueprint = JSON.parse(json as string);
  const code = rewritten(blueprint.code, positions);
  if (code === undefined) return undefined;
  if (code === blueprint.code) return fn;
  const copy = FUNCTION.create([JSON.stringify({ ...blueprint, code }), ...head] as never) as Callable;
  FUNCTION.fill?.(copy, recipe.contents as never);
  return copy;
}

/** The program's own function can be made again only if it takes no variable from its surroundings, which may change. */
function recipeOfClosed(fn: Callable): { head: readonly unknown[]; contents: readonly unknown[] } | undefined {
  const syntax = syntaxOf(sourceOf(fn));
  if (!syntax?.parsesAsStrict || syntax.unseen || syntax.usesSuper || syntax.outerPrivate) return undefined;
  if (syntax.thisUses.length > 0 || syntax.ownUses.length > 0) return undefined;
  // A generator does not show whether it is strict, so it must not matter.
  const freeUses = [...syntax.free.values()].flat();
  if (freeUses.some(({ action }) => action === "assign") || takesVariables(fn, syntax.free)) return undefined;
  const blueprint: Blueprint = {
    code: syntax.code,
    name: nameOf(fn),
    isMethod: syntax.form === "method",
    isStrict: true,
    variables: [],
    forbidden: [],
  };
  return { head: [JSON.stringify(blueprint), fn.length, null], contents: [undefined, ""] };
}

function takesVariables(...args: Parameters<typeof readVariables>): boolean {
  try {
    return readVariables(...args).length > 0;
  } catch {
    return true; // there is no inspector to ask
  }
}

function rewritten(code: string, positions: readonly number[]): string | undefined {
  const program = parse(code, "script");
  if (!program) return undefined;
  const parents = parentsUnder(program);
  const root = [...parents.keys()].find((node) => node.type === "FunctionExpression") as FunctionNode | undefined;
  const { scopes } = analyseScopes(program);
  const scope = scopes.find((each) => each.type === "function" && each.block === (root as unknown));
  if (!root || !scope || root.params.some((param) => param.type === "RestElement")) return undefined;
  const hidden = ["arguments", "eval", ROW, root.id?.name];
  const seesMore = scopes.some((each) => each.references.some(({ identifier }) => hidden.includes(identifier.name)));
  if (seesMore || scopes.some((each) => each.type === "with")) return undefined;

  const edits: Edit[] = [];
  for (const param of positions.flatMap((position) => root.params[position] ?? [])) {
    const variable: Variable | undefined = param.type === "Identifier" ? scope.set.get(param.name) : undefined;
    if (variable?.defs.length !== 1) return undefined;
    for (const { identifier, from } of variable.references) {
      const use = identifier as AnyNode;
      const canYield = from.variableScope === scope && use.start > root.body.start && !isInFinally(use, parents);
      const needed = canYield && editsAt(use, parents, code);
      if (!needed) return undefined;
      edits.push(...needed);
    }
  }
  // From the end, so that positions stay true.
  edits.sort((a, b) => b.start - a.start);
  return edits.reduce((text, edit) => text.slice(0, edit.start) + edit.text + text.slice(edit.end), code);
}

/** Nobody resumes a generator that yields while it is being closed. */
function isInFinally(use: AnyNode, parents: ReadonlyMap<AnyNode, AnyNode>): boolean {
  for (let node: AnyNode | undefined = use; node; node = parents.get(node)) {
    const parent = parents.get(node);
    if (parent?.type === "TryStatement" && parent.finalizer === node) return true;
  }
  return false;
}

function editsAt(use: AnyNode, parents: ReadonlyMap<AnyNode, AnyNode>, code: string): Edit[] | undefined {
  const textOf = (node: AnyNode): string => code.slice(node.start, node.end);
  const insert = (at: number, text: string): Edit => ({ start: at, end: at, text });
  const [rows, parent] = [textOf(use), parents.get(use)];
  if (parent?.type === "YieldExpression" && parent.delegate) return [];
  if (parent?.type === "ForOfStatement" && parent.right === use) {
    const { left, body } = parent;
    // The target is moved as text, so it must hold no other use.
    if (
      textOf(left)
        .split(/[^\w$]+/)
        .includes(rows) ||
      !/^[\w$]+$/.test(rows)
    )
      return undefined;
    const binding = left.type === "VariableDeclaration" ? `${textOf(left)} = ${ROW}` : `(${textOf(left)} = ${ROW})`;
    return [
      { start: left.start, end: left.end, text: `const ${ROW} ` },
      insert(body.start, `{ if (${rows}.isStarved) { yield; continue; } ${binding}; `),
      insert(body.end, "}"),
    ];
  }
  if (parent?.type !== "MemberExpression" || parent.computed || textOf(parent.property) !== "next") return undefined;
  const call = parents.get(parent);
  const isPlainCall = call?.type === "CallExpression" && call.callee === parent && call.arguments.length === 0;
  // As an argument, it needs no brackets that could join it to the line before.
  return isPlainCall ? [insert(call.end - 1, `yield* ${rows}.untilReady()`)] : undefined;
}
