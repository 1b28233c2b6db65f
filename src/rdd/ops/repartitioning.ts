import { byKernel } from "../../graph/compute.js";
import { defineKernel } from "../../graph/kernel.js";
import type { Node } from "../../graph/node.js";
import { mix } from "../../keys/hash.js";
import { HashPartitioner } from "../../partitioner/hash-partitioner.js";
import { expand, pairs } from "../../support/batch.js";
import { aBoolean, aPositiveCount } from "../../support/checks.js";
import type { Call } from "../call.js";
import { partitionBy } from "./by-key.js";
import { narrowSpec, step } from "./narrow.js";
import { sliceStart } from "./sources.js";

/** Keys rows round robin. Each task starts elsewhere, but always at the same place, so a rerun deals the same way. */
const dealKernel = defineKernel<{ count: number }, "rows">("deal", "rows", ({ inputs, args, partition }) => {
  let next = (mix(partition) >>> 0) % args.count;
  const deal = (): number => {
    next = next + 1 === args.count ? 0 : next + 1;
    return next;
  };
  return expand(inputs[0], ({ values }) => [pairs(values.map(deal), values)]);
});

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
