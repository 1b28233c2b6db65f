import type { AnyNode } from "acorn";
import type { Node } from "../../graph/node.js";
import { Shipped } from "../../graph/shipped.js";
import { treeOf } from "../../syntax/function-tree.js";
import { snapshotOf } from "../snapshots.js";

/**
 * Whether adjacent partitions may be folded into one table before a shuffle, which then carries each of their keys once. A zero
 * is used once for each partition, so there must be none. And the function must plainly give the same however its values are
 * grouped, as sums, least and greatest values do, but for rounding.
 */
export async function mayShareTables({ compute }: Node): Promise<boolean> {
  if (compute.kind !== "kernel") return false;
  if (compute.kernel.name === "countKeys" || compute.kernel.name === "distinctKeys") return true;
  const { add, merge, create, zero } = compute.args as Record<string, unknown>;
  if (compute.kernel.name !== "combine" || create || zero || add !== merge || !(add instanceof Shipped)) return false;
  const { value } = await snapshotOf(add);
  const tree = typeof value === "function" ? treeOf(value) : undefined;
  if (tree?.type !== "ArrowFunctionExpression" && tree?.type !== "FunctionExpression") return false;
  const [a, b] = tree.params.map((param) => (param.type === "Identifier" ? param.name : undefined));
  const [only, ...others] = tree.body.type === "BlockStatement" ? tree.body.body : [];
  const result = only?.type === "ReturnStatement" && others.length === 0 ? only.argument : tree.body;
  return a !== undefined && b !== undefined && !!result && combines(result, a, b);
}

/** Whether an expression is `a + b`, `Math.min(a, b)` or `Math.max(a, b)`, or a tuple or an object of those, part by part. */
function combines(node: AnyNode, a: string, b: string): boolean {
  const areParts = (operands: readonly AnyNode[]): boolean => `${operands.map(pathOf).sort()}` === `${[a, b].sort()}`;
  switch (node.type) {
    case "BinaryExpression":
      return node.operator === "+" && areParts([node.left, node.right]);
    case "CallExpression":
      return /^Math\.(min|max)$/.test(pathOf(node.callee)) && areParts(node.arguments);
    case "ArrayExpression":
      return node.elements.every((item, at) => item !== null && combines(item, `${a}.${at}`, `${b}.${at}`));
    case "ObjectExpression":
      return node.properties.every(
        (each) =>
          each.type === "Property" &&
          !each.computed &&
          combines(each.value, `${a}.${pathOf(each.key)}`, `${b}.${pathOf(each.key)}`),
      );
    default:
      return false;
  }
}

function pathOf(node: AnyNode): string {
  if (node.type === "Identifier") return node.name;
  if (node.type === "Literal") return String(node.value);
  const isNamed = node.type === "MemberExpression" && (!node.computed || node.property.type === "Literal");
  return isNamed ? `${pathOf(node.object)}.${pathOf(node.property)}` : "?";
}
