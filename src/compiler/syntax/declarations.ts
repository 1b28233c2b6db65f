import type { AnyNode } from "acorn";
import { unsupported } from "../code/emitter.js";
import { UNDEFINED } from "../values/value.js";
import type { Scope } from "./scope.js";

export function namesIn(pattern: AnyNode | null): string[] {
  switch (pattern?.type) {
    case "Identifier":
      return [pattern.name];
    case "AssignmentPattern":
      return namesIn(pattern.left);
    case "RestElement":
      return namesIn(pattern.argument);
    case "ArrayPattern":
      return pattern.elements.flatMap(namesIn);
    case "ObjectPattern":
      return pattern.properties.flatMap((each) => namesIn(each.type === "Property" ? each.value : each));
    default:
      return [];
  }
}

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

/** Declares each `var` under a statement of a function's body. */
export function declareHoisted(node: AnyNode, scope: Scope, isTopLevel = true): void {
  // Its scope hangs on whether the code is strict.
  if (node.type === "FunctionDeclaration" && !isTopLevel) unsupported("a function that is declared in a block");
  if (/Function|Expression$|^Class/.test(node.type)) return;
  if (node.type === "VariableDeclaration" && node.kind === "var") {
    for (const name of node.declarations.flatMap(({ id }) => namesIn(id))) scope.declare(name, false, UNDEFINED);
  }
  for (const child of Object.values(node).flat())
    if (typeof child?.type === "string") declareHoisted(child, scope, false);
}
