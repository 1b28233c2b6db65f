import { byKernel } from "../../graph/compute.js";
import type { Compute, NarrowEdge, Node, NodeSpec, Read } from "../../graph/node.js";
import { cartesianKernel } from "../../kernels/zipping.js";
import type { Call } from "../call.js";

/** One partition for each pair of the parents' partitions, with the left parent as the outer loop. */
export function product(
  left: Node,
  right: Node,
  computeFrom: (reads: (partition: number) => Read[]) => Compute,
): NodeSpec {
  const edges: NarrowEdge[] = [
    { kind: "narrow", parent: left, parentsOf: (partition) => [Math.floor(partition / right.partitions)] },
    { kind: "narrow", parent: right, parentsOf: (partition) => [partition % right.partitions] },
  ];
  const compute = computeFrom((partition) =>
    edges.map((edge) => ({ node: edge.parent, partition: edge.parentsOf(partition)[0] })),
  );
  return { className: "CartesianRDD", edges, partitions: () => left.partitions * right.partitions, compute };
}

export function cartesian(call: Call, left: Node, right: Node): Node {
  return call.node(product(left, right, (reads) => byKernel(cartesianKernel, {}, reads)));
}
