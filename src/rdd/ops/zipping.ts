import { byKernel } from "../../graph/compute.js";
import { late } from "../../graph/job.js";
import { defineKernel } from "../../graph/kernel.js";
import { type Compute, type Node, oneToOne } from "../../graph/node.js";
import { expand, pairs } from "../../support/batch.js";
import { aBoolean } from "../../support/checks.js";
import { Refusal } from "../../support/errors.js";
import type { Call } from "../call.js";
import type { PartitionOptions } from "../types.js";
import { countKernel, finishing, gatherRows } from "./actions.js";
import { narrowSpec } from "./narrow.js";
import { mapPartitionsKernel } from "./per-partition.js";
import { RowIterator } from "./row-iterator.js";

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

const zipKernel = defineKernel("zip", "rows", function* ({ inputs, task }) {
  const right = yield* RowIterator.open(inputs[1], task, () => true);
  const unequal = (longer: string): Refusal => {
    const remedy = "To pair rows by position across partitions, use zipWithIndex on both and join";
    return new Refusal(
      "RDD_UNEQUAL_LENGTHS",
      `the ${longer} RDD has more rows in this partition than the other. ${remedy}.`,
    );
  };
  const partner = (): unknown => {
    const next = right.next();
    if (next.done) throw unequal("first");
    return next.value;
  };
  try {
    yield* right.fill();
    yield* expand(inputs[0], function* ({ values }) {
      const partners: unknown[] = [];
      while (partners.length < values.length) {
        if (!right.isReady) yield* right.fill();
        partners.push(partner());
      }
      yield pairs(values, partners);
    });
    yield* right.fill();
    if (!right.next().done) throw unequal("second");
  } finally {
    right.close();
  }
});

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

const uniqueIdKernel = defineKernel<{ stride: number }, "rows">(
  "zipWithUniqueId",
  "rows",
  ({ inputs, args, partition }) => {
    let position = 0;
    return expand(inputs[0], ({ values }) => [
      pairs(
        values,
        values.map(() => position++ * args.stride + partition),
      ),
    ]);
  },
);

export function zipWithUniqueId(call: Call, parent: Node): Node {
  return call.node(
    narrowSpec(
      parent,
      byKernel(uniqueIdKernel, () => ({ stride: parent.partitions }), [parent]),
    ),
  );
}

const indexKernel = defineKernel<{ starts: number[] }, "rows">(
  "zipWithIndex",
  "rows",
  function* ({ inputs, args, partition }) {
    const [start, end] = args.starts.slice(partition);
    let next = start;
    yield* expand(inputs[0], ({ values }) => [
      pairs(
        values,
        values.map(() => next++),
      ),
    ]);
    if (end === undefined || next === end) return;
    const problem = `the partition had ${end - start} rows when it was counted and has ${next - start} now, so indexes would clash`;
    throw new Refusal("RDD_NOT_REPEATABLE", `${problem}. Make the rows repeatable, or cache the RDD first.`);
  },
);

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
