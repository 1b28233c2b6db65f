// Small questions about syntax nodes.
import type { AnyNode } from "acorn";

export function isFunctionNode(node: AnyNode): boolean {
  return /^(ArrowFunctionExpression|FunctionExpression|FunctionDeclaration)$/.test(node.type);
}

export function isLoop(node: AnyNode): boolean {
  return /^(For|ForIn|ForOf|While|DoWhile)Statement$/.test(node.type);
}

export function contains(node: AnyNode, at: number): boolean {
  return node.start <= at && at < node.end;
}

/** The name that an identifier or a string gives to a key, an import or an export. */
export function keyName(key: AnyNode): string {
  return "name" in key ? key.name : key.type === "Literal" ? String(key.value) : "";
}

/** The name by which something is called: `f` for `f`, `a.f` and `(0, a.f)`. */
export function lastName(node: AnyNode): string {
  if (node.type === "SequenceExpression") return lastName(node.expressions.at(-1) as AnyNode);
  if (node.type !== "MemberExpression") return node.type === "Identifier" ? node.name : "";
  return node.computed && node.property.type !== "Literal" ? "" : keyName(node.property);
}

/** The variable that a chain of members starts at. */
export function rootOf(node: AnyNode): AnyNode {
  return node.type === "MemberExpression" ? rootOf(node.object) : node;
}

/** Whether a call is esbuild's `__name(fn, "fn")`, which only gives a function its name back. */
export function isNaming(node: AnyNode | undefined): boolean {
  return node?.type === "CallExpression" && /^__name\d*$/.test(lastName(node.callee));
}

export function childrenOf(node: AnyNode): AnyNode[] {
  return Object.values(node)
    .flat()
    .filter((child) => typeof child?.type === "string");
}

/** The variables that a pattern declares. */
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
