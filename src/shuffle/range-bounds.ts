import { Partitioner } from "../partitioner/partitioner.js";
import { comparatorOf, type Ordering } from "./ordering.js";
import type { Compare } from "./sort-order.js";

/** A range partitioner once its bounds are known. This is what travels to the tasks. */
export class RangeBounds extends Partitioner {
  readonly numPartitions: number;
  /** Ascending and distinct. There may be too few, which leaves some partitions empty. */
  readonly bounds: readonly unknown[];
  readonly ordering: Ordering;

  constructor(numPartitions: number, bounds: readonly unknown[], ordering: Ordering) {
    super();
    this.numPartitions = numPartitions;
    this.bounds = bounds;
    this.ordering = ordering;
  }

  /** A key that equals a bound takes the lower range. */
  getPartition(key: unknown): number {
    const { bounds, ordering } = this;
    const compare = comparatorOf(ordering.ascending ? ordering : { ...ordering, ascending: true });
    let low = 0;
    for (let high = bounds.length; low < high; ) {
      const middle = (low + high) >>> 1;
      if (compare(key, bounds[middle]) > 0) low = middle + 1;
      else high = middle;
    }
    return ordering.ascending ? low : this.numPartitions - 1 - low;
  }
}

/** Some keys drawn evenly from a partition, and how many it has. */
export interface KeySample {
  readonly keys: readonly unknown[];
  readonly count: number;
}

/** Bounds at equal steps of weight, where each sampled key weighs as many rows as it stands for. */
export function chooseBounds(samples: readonly KeySample[], partitions: number, compare: Compare): unknown[] {
  const weighted = samples.flatMap(({ keys, count }) => keys.map((key) => ({ key, weight: count / keys.length })));
  weighted.sort((a, b) => compare(a.key, b.key));
  const step = samples.reduce((total, sample) => total + sample.count, 0) / partitions;
  const bounds: unknown[] = [];
  let passed = 0;
  for (const { key, weight } of weighted) {
    passed += weight;
    const isDue = bounds.length < partitions - 1 && passed >= step * (bounds.length + 1);
    if (isDue && (bounds.length === 0 || compare(key, bounds.at(-1)) > 0)) bounds.push(key);
  }
  return bounds;
}
