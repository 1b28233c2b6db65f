import type { Node, StepKind } from "../../graph/node.js";
import { sumOf } from "../../support/sums.js";
import { postOrder } from "../../support/trampoline.js";

const ONE_ROW_FOR_EACH: readonly StepKind[] = ["map", "mapValues", "keyBy", "keys", "values"];

/**
 * The size of the sources behind a node that has one row for each of theirs. Any other operator, such as a filter or a
 * flatMap, can make any amount, and gives `undefined`; so does a cache, which is cheap to measure.
 */
export function expectedBytes(root: Node): number | undefined {
  const passesRowsOn = ({ compute, storageLevel, edges, join }: Node): boolean =>
    !storageLevel &&
    !join &&
    !edges.some((edge) => edge.kind === "shuffle" && edge.slices) &&
    (compute.kind === "step"
      ? ONE_ROW_FOR_EACH.includes(compute.step)
      : compute.kind === "union" || compute.kind === "concat");
  const parentsOf = (node: Node): Node[] =>
    !node.sourceBytes && passesRowsOn(node) ? node.edges.map((edge) => edge.parent) : [];
  const sizes = new Map<Node, number>();
  for (const node of postOrder(root, parentsOf)) {
    if (node.sourceBytes && !node.storageLevel) sizes.set(node, node.sourceBytes());
    else if (passesRowsOn(node))
      sizes.set(
        node,
        sumOf(parentsOf(node), (parent) => sizes.get(parent) as number),
      );
    else return undefined;
  }
  return sizes.get(root);
}
