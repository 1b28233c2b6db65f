import type { AnyNode } from "acorn";
import { childrenOf, namesIn } from "../../syntax/nodes.js";
import { unsupported } from "../code/emitter.js";
import type { Scope } from "./scope.js";

/** Declares what belongs to a block, so that it hides outer names from the block's start. */
export function declareLexical(statements: readonly (AnyNode | null | undefined)[], scope: Scope): void {
  for (const statement of statements) {
    if (statement?.type === "ClassDeclaration") unsupported("a class that is declared in a function");
    if (statement?.type !== "VariableDeclaration" || statement.kind === "var") continue;
    if (statement.kind !== "let" && statement.kind !== "const") unsupported(statement.kind);
    for (const name of statement.declarations.flatMap(({ id }) => namesIn(id)))
      scope.declare(name, statement.kind === "const");
  }
}

/** The names that `var` declares under a statement of a function's body. */
export function hoistedNames(node: AnyNode, isTopLevel = true): string[] {
  // Its scope hangs on whether the code is strict.
  if (node.type === "FunctionDeclaration" && !isTopLevel) unsupported("a function that is declared in a block");
  if (/Function|Expression$|^Class/.test(node.type)) return [];
  if (node.type === "VariableDeclaration" && node.kind === "var")
    return node.declarations.flatMap(({ id }) => namesIn(id));
  return childrenOf(node).flatMap((child) => hoistedNames(child, false));
}
