import { concatenating } from "../../graph/compute.js";
import { type NarrowEdge, type Node, oneToOne } from "../../graph/node.js";
import { isPlacedBy } from "../../partitioner/partitioner.js";
import { sumOf } from "../../support/sums.js";
import type { Call } from "../call.js";

/** Inputs that share a partitioner are united partition by partition, which keeps it. Others are laid end to end. */
export function union(call: Call, inputs: readonly Node[]): Node {
  // Spark drops inputs with no partitions. One that reads files stays, as they may yet be written.
  const parents = inputs.filter((input) => !input.isCounted || input.partitions > 0);
  const partitioner = parents[0]?.partitioner;
  if (partitioner && parents.every((parent) => isPlacedBy(parent.partitioner, partitioner))) {
    return call.node({
      className: "PartitionerAwareUnionRDD",
      edges: parents.map(oneToOne),
      partitions: partitioner.numPartitions,
      partitioner,
      compute: concatenating(parents),
    });
  }
  const startOf = (member: number): number => sumOf(parents.slice(0, member), (each) => each.partitions);
  const edges = parents.map(
    (parent, member): NarrowEdge => ({
      kind: "range",
      parent,
      parentsOf: (partition) =>
        [partition - startOf(member)].filter((index) => index >= 0 && index < parent.partitions),
    }),
  );
  const partitions = parents.length === 0 ? 0 : () => startOf(parents.length);
  return call.node({ className: "UnionRDD", edges, partitions, compute: { kind: "union", parents } });
}
