import { byKernel } from "../../graph/compute.js";
import { defineKernel } from "../../graph/kernel.js";
import type { Compute, NarrowEdge, Node, NodeSpec, Read } from "../../graph/node.js";
import { RowBuffer } from "../../storage/row-buffer.js";
import { consume, expand, pairs } from "../../support/batch.js";
import type { Call } from "../call.js";

const cartesianKernel = defineKernel("cartesian", "rows", function* ({ inputs, task }) {
  const buffer = new RowBuffer(task);
  yield* consume(inputs[1], (batch) => buffer.add(batch));
  const right = buffer.forManyReadings();
  yield* expand(inputs[0], function* ({ values: lefts }) {
    for (const left of lefts)
      for (const { values } of right) yield pairs(new Array(values.length).fill(left), values.slice());
  });
});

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
