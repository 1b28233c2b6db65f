import type { AnyNode, MemberExpression } from "acorn";

/** One thing that a function does with a variable: `a.b[i].c()` calls the path `["b", undefined, "c"]` of `a`. */
export interface Use {
  /** Member names. A computed member, or the result of `get(key)`, is undefined. */
  readonly path: readonly (string | undefined)[];
  readonly action: "read" | "call" | "assign";
}

const WRITES_FIRST_ARGUMENT = /^(Object\.(assign|defineProperty|defineProperties)|Reflect\.(set|deleteProperty))$/;

/** The uses in the expression that starts at a variable or at `this`. */
export function usesAt(start: AnyNode, parents: ReadonlyMap<AnyNode, AnyNode>): Use[] {
  const uses: Use[] = [];
  let path: Use["path"] = [];
  for (let node = start; ; ) {
    const parent = parents.get(node) as AnyNode;
    if (parent.type === "MemberExpression" && parent.object === node) {
      path = [...path, memberName(parent)];
    } else if (parent.type === "CallExpression" && parent.callee === node) {
      uses.push({ path, action: "call" });
      if (path.at(-1) !== "get") return uses;
      path = [...path.slice(0, -1), undefined];
    } else if (parent.type === "VariableDeclarator" && parent.init === node) {
      const picked = pickedNames(parent.id)?.map((name) => [...path, name]) ?? [path];
      return [...uses, ...picked.map((each): Use => ({ path: each, action: "read" }))];
    } else if (parent.type === "CallExpression" && parent.arguments[0] === node && writesFirstArgument(parent.callee)) {
      return [...uses, { path: [...path, undefined], action: "assign" }];
    } else if (parent.type !== "ChainExpression") {
      return [...uses, { path, action: isAssigned(node, parent, parents) ? "assign" : "read" }];
    }
    node = parent;
  }
}

function memberName({ computed, property }: MemberExpression): string | undefined {
  if (property.type === "PrivateIdentifier") return `#${property.name}`;
  if (property.type === "Literal") return String(property.value);
  return !computed && property.type === "Identifier" ? property.name : undefined;
}

/** The members that `const { a, b } = ...` takes, if the pattern names them all. */
function pickedNames(pattern: AnyNode): string[] | undefined {
  if (pattern.type !== "ObjectPattern" || pattern.properties.length === 0) return undefined;
  const names = pattern.properties.flatMap((each) =>
    each.type === "Property" && !each.computed && each.key.type === "Identifier" ? [each.key.name] : [],
  );
  return names.length === pattern.properties.length ? names : undefined;
}

function writesFirstArgument(callee: AnyNode): boolean {
  if (callee.type !== "MemberExpression" || callee.object.type !== "Identifier") return false;
  return WRITES_FIRST_ARGUMENT.test(`${callee.object.name}.${memberName(callee)}`);
}

function isAssigned(node: AnyNode, parent: AnyNode, parents: ReadonlyMap<AnyNode, AnyNode>): boolean {
  switch (parent.type) {
    case "AssignmentExpression":
    case "AssignmentPattern":
    case "ForInStatement":
    case "ForOfStatement":
      return parent.left === node;
    case "UpdateExpression":
    case "ArrayPattern":
    case "RestElement":
      return true;
    case "UnaryExpression":
      return parent.operator === "delete";
    case "Property":
      return parent.value === node && parents.get(parent)?.type === "ObjectPattern";
    default:
      return false;
  }
}
