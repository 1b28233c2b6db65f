import { byKernel } from "../../graph/compute.js";
import { late } from "../../graph/job.js";
import { type Compute, type Node, oneToOne } from "../../graph/node.js";
import { countKernel } from "../../kernels/actions.js";
import { mapPartitionsKernel } from "../../kernels/per-partition.js";
import { indexKernel, uniqueIdKernel, zipKernel } from "../../kernels/zipping.js";
import { aBoolean } from "../../support/checks.js";
import { finishing, gatherRows } from "../actions/collecting.js";
import type { Call } from "../call.js";
import type { PartitionOptions } from "../types.js";
import { narrowSpec } from "./narrow.js";

function zipped(call: Call, parents: readonly Node[], compute: Compute, keepsPartitioner = false): Node {
  const partitions = (): number => {
    const counts = parents.map((parent) => parent.partitions);
    if (counts.every((count) => count === counts[0])) return counts[0];
    const remedy = "Give them the same count, or pair the rows by zipWithIndex and join";
    throw call.refuse(`the RDDs have ${counts.join(" and ")} partitions, but must have equally many. ${remedy}.`);
  };
  const partitioner = keepsPartitioner ? parents[0].partitioner : undefined;
  return call.node({
    className: `ZippedPartitionsRDD${parents.length}`,
    edges: parents.map(oneToOne),
    partitions,
    partitioner,
    compute,
  });
}

export function zip(call: Call, left: Node, right: Node): Node {
  return zipped(call, [left, right], byKernel(zipKernel, {}, [left, right]));
}

export function zipPartitions(call: Call, parents: readonly Node[], f: unknown, options?: PartitionOptions): Node {
  const { preservesPartitioning } = call.options(options, { preservesPartitioning: aBoolean });
  return zipped(
    call,
    parents,
    byKernel(mapPartitionsKernel, { f: call.fn(f), withIndex: false }, parents),
    preservesPartitioning,
  );
}

export function zipWithUniqueId(call: Call, parent: Node): Node {
  return call.node(
    narrowSpec(
      parent,
      byKernel(uniqueIdKernel, () => ({ stride: parent.partitions }), [parent]),
    ),
  );
}

export function zipWithIndex(call: Call, parent: Node): Node {
  const starts = late(async (job) => {
    const allButLast = Array.from({ length: Math.max(0, parent.partitions - 1) }, (_, partition) => partition);
    const offsets = [0];
    if (allButLast.length === 0) return offsets;
    job.keep(parent);
    const counts = await gatherRows<number>(job, finishing(call, parent, countKernel, {}), allButLast);
    for (const [partition, count] of counts.entries()) offsets.push(offsets[partition] + count);
    return offsets;
  });
  return call.node({
    ...narrowSpec(parent, byKernel(indexKernel, { starts }, [parent])),
    className: "ZippedWithIndexRDD",
  });
}
