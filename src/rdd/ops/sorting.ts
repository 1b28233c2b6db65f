import { byKernel, type Shippable } from "../../graph/compute.js";
import { late } from "../../graph/job.js";
import { defineKernel } from "../../graph/kernel.js";
import { type NarrowEdge, type Node, oneToOne, type Read, type Shuffle } from "../../graph/node.js";
import { compareKeys } from "../../keys/order.js";
import type { Partitioner } from "../../partitioner/partitioner.js";
import { comparatorOf, type Ordering } from "../../shuffle/ordering.js";
import { sort } from "../../shuffle/sort.js";
import type { Compare } from "../../shuffle/sort-order.js";
import { consume, expand, pairsWhere, rows } from "../../support/batch.js";
import { aBoolean, aCount, aFunction, aPositiveCount } from "../../support/checks.js";
import { attribute } from "../../support/errors.js";
import type { Call } from "../call.js";
import { RangePartitioner } from "../range-partitioner.js";
import type { ActionOptions, SortOptions } from "../types.js";
import { emptyRefusal, finishing, gatherRows } from "./actions.js";
import { regrouped } from "./by-key.js";
import { checkedKey } from "./lookups.js";
import { narrowSpec, step } from "./narrow.js";
import { aPartitioner, expectedPartitions, partitionerFor, placing, shuffleOf, sourceOf } from "./shuffling.js";

const sortKernel = defineKernel<Ordering, "pairs">("sort", "pairs", ({ inputs, args, task }) =>
  sort(inputs[0], args, task),
);

function orderingOf(call: Call, compare: unknown, ascending: boolean): Shippable<Ordering> {
  return { compare: compare === undefined ? undefined : call.fn<Compare>(compare, "the comparator"), ascending };
}

export function sortByKey<K>(call: Call, parent: Node, given: SortOptions<K> | undefined): Node {
  const options = call.options(given, { ascending: aBoolean, numPartitions: aPositiveCount, compare: aFunction });
  const { ascending = true, compare, numPartitions = Math.max(1, expectedPartitions(call, parent)) } = options;
  const partitioner = new RangePartitioner<K>(numPartitions, parent, { ascending, compare }, call);
  const ordering = orderingOf(call, compare, ascending);
  const placement = late(async (job) => call.ship((await job.find(partitioner.ranges)).slices));
  const shuffle: Shuffle = { ...shuffleOf(call, parent, partitioner), placement };
  const substitute = late(async (job) => {
    const { slices, slicesOf } = await job.find(partitioner.ranges);
    const compute = byKernel(sortKernel, ordering, [shuffle]);
    const node = call.hiddenNode({
      className: "ShuffledRDD",
      edges: [shuffle],
      partitions: slices.numPartitions,
      compute,
    });
    const reads = (partition: number): Read[] => slicesOf[partition].map((slice) => ({ node, partition: slice }));
    return call.hiddenNode({
      className: "CoalescedRDD",
      edges: [],
      partitions: numPartitions,
      compute: { kind: "concat", reads },
    });
  });
  return regrouped(call, shuffle, partitioner, { kind: "deferred", substitute }, ascending && compare === undefined);
}

export function sortBy<K>(call: Call, parent: Node, f: unknown, options: SortOptions<K> | undefined): Node {
  const keyed = step(call, parent, "keyBy", f);
  keyed.isOnlyShuffled = true;
  return step(call, sortByKey(call, keyed, options), "values");
}

export function repartitionAndSort(call: Call, parent: Node, target: Partitioner, compare: unknown): Node {
  const partitioner = partitionerFor(call, [parent], call.check("the partitioner", target, aPartitioner));
  const edge = placing(call, parent, partitioner);
  return regrouped(
    call,
    edge,
    partitioner,
    byKernel(sortKernel, orderingOf(call, compare, true), [sourceOf(edge)]),
    compare === undefined,
  );
}

const betweenKernel = defineKernel<{ range: unknown[] }, "pairs">("filterByRange", "pairs", ({ inputs, args }) => {
  const [lower, upper] = args.range;
  const isInside = (key: unknown): boolean => compareKeys(key, lower) >= 0 && compareKeys(key, upper) <= 0;
  return expand(inputs[0], (batch) => [pairsWhere(batch, isInside)]);
});

export function filterByRange(call: Call, parent: Node, lower: unknown, upper: unknown): Node {
  const range = [lower, upper].map((bound) => checkedKey(call, bound));
  const { partitioner } = parent;
  const source = partitioner instanceof RangePartitioner ? pruned(call, parent, partitioner, range) : parent;
  return call.node(narrowSpec(source, byKernel(betweenKernel, { range: call.ship(range) }, [source]), true));
}

/** The bounds are not known yet, so every partition stays. Those outside the range read nothing. */
function pruned(call: Call, parent: Node, partitioner: RangePartitioner, range: readonly unknown[]): Node {
  const substitute = late(async (job) => {
    const bounds = (await job.find(partitioner.ranges)).partitions;
    // A comparator's ranges say nothing about the default order, which the filter uses.
    const ends = bounds.ordering.compare ? [0, bounds.numPartitions] : range.map((key) => bounds.getPartition(key));
    const reads = (partition: number): Read[] =>
      partition >= Math.min(...ends) && partition <= Math.max(...ends) ? [{ node: parent, partition }] : [];
    return call.hiddenNode(narrowSpec(parent, { kind: "concat", reads }));
  });
  const edge: NarrowEdge = { ...oneToOne(parent), kind: "narrow" };
  return call.node({
    ...narrowSpec(parent, { kind: "deferred", substitute }),
    className: "PartitionPruningRDD",
    edges: [edge],
  });
}

/** Rows are boxed, because `sort` would move a bare `undefined` to the end without asking. */
function least(boxes: [unknown][], count: number, compare: Compare): [unknown][] {
  return boxes.sort((a, b) => compare(a[0], b[0])).slice(0, count);
}

const leastKernel = defineKernel<Ordering & { count: number }, "rows">(
  "takeOrdered",
  "rows",
  function* ({ inputs, args }) {
    const { count } = args;
    const compare = comparatorOf(args);
    let kept: [unknown][] = [];
    let cutoff: [unknown] | undefined;
    yield* consume(inputs[0], ({ values }) => {
      for (const row of values) {
        if (cutoff && compare(row, cutoff[0]) >= 0) continue;
        if (kept.push([row]) < 2 * count + 64) continue;
        kept = least(kept, count, compare);
        cutoff = kept.at(-1);
      }
    });
    yield rows(least(kept, count, compare));
  },
);

export function takeOrdered<T>(
  call: Call,
  node: Node,
  count: number,
  order: { compare: unknown; ascending: boolean },
  options?: ActionOptions,
): Promise<T[]> {
  call.check("the count", count, aCount);
  const candidates = finishing(call, node, leastKernel, { ...orderingOf(call, order.compare, order.ascending), count });
  return call.run(node, options, async (job) => {
    const boxes = count === 0 ? [] : await gatherRows<[unknown]>(job, candidates);
    return call.onDriver(() => least(boxes, count, comparatorOf(order as Ordering))).map(([row]) => row as T);
  });
}

export function extreme<T>(
  call: Call,
  node: Node,
  order: { compare: unknown; ascending: boolean },
  options?: ActionOptions,
): Promise<T> {
  return takeOrdered<T>(call, node, 1, order, options).then((found) => {
    if (found.length > 0) return found[0];
    throw attribute(
      emptyRefusal(`Use ${order.ascending ? "takeOrdered" : "top"}(1), which gives an empty array`),
      call.site,
    );
  });
}
