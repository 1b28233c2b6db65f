import { byKernel, concatenating, type Shippable } from "../../graph/compute.js";
import { late } from "../../graph/job.js";
import { type NarrowEdge, type Node, oneToOne, type Read, type Shuffle } from "../../graph/node.js";
import { betweenKernel, least, leastKernel, sortKernel } from "../../kernels/sorting.js";
import type { Partitioner } from "../../partitioner/partitioner.js";
import { RangePartitioner } from "../../partitioner/range-partitioner.js";
import { comparatorOf, type Ordering } from "../../shuffle/sort/ordering.js";
import type { Compare } from "../../shuffle/sort/sort-order.js";
import { aBoolean, aCount, aFunction } from "../../support/checks.js";
import { attribute } from "../../support/errors.js";
import { emptyRefusal, finishing, gatherRows } from "../actions/collecting.js";
import { checkedKey } from "../actions/lookups.js";
import type { Call } from "../call.js";
import { narrowSpec, step } from "../transformations/narrow.js";
import type { ActionOptions, SortOptions } from "../types.js";
import { keySourceOf, rangePlanOf } from "./range-plans.js";
import { regrouped } from "./regrouping.js";
import { aPartitioner, expectedPartitions, partitionerFor, placing, shuffleOf, sourceOf } from "./shuffle-edges.js";

function orderingOf(call: Call, compare: unknown, ascending: boolean): Shippable<Ordering> {
  return { compare: compare === undefined ? undefined : call.fn<Compare>(compare, "the comparator"), ascending };
}

export function sortByKey<K>(call: Call, parent: Node, given: SortOptions<K> | undefined): Node {
  const options = call.options(given, { ascending: aBoolean, numPartitions: aCount, compare: aFunction });
  const { ascending = true, compare, numPartitions = expectedPartitions(call, parent) } = options;
  const partitioner = new RangePartitioner<K>(
    numPartitions,
    undefined,
    { ascending, compare },
    keySourceOf(parent, () => call),
  );
  const ordering = orderingOf(call, compare, ascending);
  const placement = late(async (job) => call.ship((await job.find(rangePlanOf(partitioner).ranges)).slices));
  const shuffle: Shuffle = { ...shuffleOf(call, parent, partitioner), placement };
  const compute = byKernel(sortKernel, ordering, [shuffle]);
  const substitute = late(async (job) => {
    const { slices, slicesOf } = await job.find(rangePlanOf(partitioner).ranges);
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
      partitions: partitioner.numPartitions,
      compute: { kind: "concat", reads },
    });
  });
  return regrouped(
    call,
    shuffle,
    partitioner,
    { kind: "deferred", substitute, meaning: compute },
    ascending && compare === undefined,
  );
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

export function filterByRange(call: Call, parent: Node, lower: unknown, upper: unknown): Node {
  const range = [lower, upper].map((bound) => checkedKey(call, bound));
  const { partitioner } = parent;
  const source = partitioner instanceof RangePartitioner ? pruned(call, parent, partitioner, range) : parent;
  return call.node(narrowSpec(source, byKernel(betweenKernel, { range: call.ship(range) }, [source]), true));
}

/** The bounds are not known yet, so every partition stays. Those outside the range read nothing. */
function pruned(call: Call, parent: Node, partitioner: RangePartitioner, range: readonly unknown[]): Node {
  const substitute = late(async (job) => {
    const bounds = (await job.find(rangePlanOf(partitioner).ranges)).partitions;
    // A comparator's ranges say nothing about the default order, which the filter uses.
    const ends = bounds.ordering.compare ? [0, bounds.numPartitions] : range.map((key) => bounds.getPartition(key));
    const reads = (partition: number): Read[] =>
      partition >= Math.min(...ends) && partition <= Math.max(...ends) ? [{ node: parent, partition }] : [];
    return call.hiddenNode(narrowSpec(parent, { kind: "concat", reads }));
  });
  const edge: NarrowEdge = { ...oneToOne(parent), kind: "narrow" };
  return call.node({
    ...narrowSpec(parent, { kind: "deferred", substitute, meaning: concatenating([parent]) }),
    className: "PartitionPruningRDD",
    edges: [edge],
  });
}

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
