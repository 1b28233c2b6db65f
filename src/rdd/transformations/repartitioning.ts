import { byKernel } from "../../graph/compute.js";
import type { Node } from "../../graph/node.js";
import { sliceStart } from "../../kernels/range.js";
import { dealKernel } from "../../kernels/repartitioning.js";
import { HashPartitioner } from "../../partitioner/hash-partitioner.js";
import { aBoolean, aPositiveCount } from "../../support/checks.js";
import { partitionBy } from "../by-key/regrouping.js";
import type { Call } from "../call.js";
import { narrowSpec, step } from "./narrow.js";

export function coalesce(call: Call, parent: Node, count: number, shuffle: boolean): Node {
  call.check("numPartitions", count, aPositiveCount);
  if (!call.check("shuffle", shuffle, aBoolean)) return merged(call, parent, count);
  const dealt = call.node(narrowSpec(parent, byKernel(dealKernel, { count }, [parent])));
  return step(call, merged(call, partitionBy(call, dealt, new HashPartitioner(count)), count), "values");
}

function merged(call: Call, parent: Node, most: number): Node {
  const partitions = (): number => Math.min(most, parent.partitions);
  const parentsOf = (partition: number): number[] => neighbours(partition, partitions(), parent.partitions);
  return call.node({
    className: "CoalescedRDD",
    edges: [{ kind: "narrow", parent, parentsOf }],
    partitions,
    compute: {
      kind: "concat",
      reads: (partition) => parentsOf(partition).map((each) => ({ node: parent, partition: each })),
    },
  });
}

/** The adjacent partitions, out of `total`, that make up one of `groups`. */
export function neighbours(group: number, groups: number, total: number): number[] {
  const start = sliceStart(group, groups, total);
  return Array.from({ length: sliceStart(group + 1, groups, total) - start }, (_, offset) => start + offset);
}
