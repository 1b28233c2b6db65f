import { Partitioner } from "../../partitioner/partitioner.js";
import { MB } from "../../support/byte-sizes.js";
import { comparatorOf, type Ordering } from "../sort/ordering.js";
import type { Compare } from "../sort/sort-order.js";

/** A range partitioner once its bounds are known. This is what travels to the tasks. */
export class RangeBounds extends Partitioner {
  readonly numPartitions: number;
  /** Ascending and distinct. There may be too few, which leaves some partitions empty. */
  readonly bounds: readonly unknown[];
  readonly ordering: Ordering;
  /** Settles most comparisons without a look at the bound itself. */
  readonly ranks: Float64Array;
  readonly rankedType: string;

  constructor(numPartitions: number, bounds: readonly unknown[], ordering: Ordering) {
    super();
    this.numPartitions = numPartitions;
    this.bounds = bounds;
    this.ordering = ordering;
    this.rankedType = ordering.compare ? "nothing" : typeof bounds[0];
    this.ranks = Float64Array.from(bounds, (bound) => (typeof bound === this.rankedType ? rankOf(bound) : Number.NaN));
  }

  /** A key that equals a bound takes the lower range. */
  getPartition(key: unknown): number {
    const { bounds, ranks, ordering } = this;
    const rank = typeof key === this.rankedType ? rankOf(key) : Number.NaN;
    let low = 0;
    for (let high = bounds.length; low < high; ) {
      const middle = (low + high) >>> 1;
      const isAbove = rank > ranks[middle] || (!(rank < ranks[middle]) && this.exceeds(key, bounds[middle]));
      if (isAbove) low = middle + 1;
      else high = middle;
    }
    return ordering.ascending ? low : this.numPartitions - 1 - low;
  }

  exceeds(key: unknown, bound: unknown): boolean {
    return comparatorOf({ compare: this.ordering.compare, ascending: true })(key, bound) > 0;
  }
}

/** A number that never disagrees with the order of two keys of one type. Equal ranks, and `NaN`, say nothing. */
function rankOf(key: unknown): number {
  if (typeof key === "number") return key;
  if (typeof key !== "string" || key.length < 3) return Number.NaN;
  return (key.charCodeAt(0) * 65536 + key.charCodeAt(1)) * 65536 + key.charCodeAt(2);
}

/** Some keys drawn evenly from a partition, how many rows it has, and their rough size on the heap. */
export interface KeySample {
  readonly keys: readonly unknown[];
  readonly count: number;
  readonly heapBytes: number;
}

/**
 * A sort's shuffle cuts each partition's range into slices, and a task sorts them one after another. A slice fits in the
 * CPU's cache and dies young, where a whole partition would do neither.
 */
export interface Ranges {
  readonly partitions: RangeBounds;
  readonly slices: RangeBounds;
  /** The slices of each partition, in order. */
  readonly slicesOf: readonly (readonly number[])[];
}

const SLICE_HEAP_BYTES = 2 * MB;
/** With more, a map task's blocks would be too small. */
const MOST_SLICES = 512;

export function chooseRanges(samples: readonly KeySample[], count: number, ordering: Ordering): Ranges {
  const compare = comparatorOf({ ...ordering, ascending: true });
  const weighted = samples.flatMap(({ keys, count }) => keys.map((key) => ({ key, weight: count / keys.length })));
  weighted.sort((a, b) => compare(a.key, b.key));
  const heapBytes = samples.reduce((total, sample) => total + sample.heapBytes, 0);
  const wanted = Math.min(MOST_SLICES, Math.ceil(heapBytes / SLICE_HEAP_BYTES));

  const coarse = evenSteps(weighted, count, compare);
  const all = [...coarse, ...(wanted > count ? evenSteps(weighted, wanted, compare) : [])].map((key) => ({ key }));
  all.sort((a, b) => compare(a.key, b.key));
  const fine = all.filter(({ key }, at) => at === 0 || compare(key, all[at - 1].key) > 0).map(({ key }) => key);

  const partitions = new RangeBounds(count, coarse, ordering);
  const slicesOf = Array.from({ length: count }, (): number[] => []);
  const last = ordering.ascending ? coarse.length : count - 1 - coarse.length;
  for (let slice = 0; slice <= fine.length; slice++) {
    const bound = ordering.ascending ? slice : fine.length - slice;
    slicesOf[bound < fine.length ? partitions.getPartition(fine[bound]) : last].push(slice);
  }
  return { partitions, slices: new RangeBounds(fine.length + 1, fine, ordering), slicesOf };
}

/** Distinct bounds at equal steps of weight, where each sampled key weighs as many rows as it stands for. */
function evenSteps(sorted: readonly { key: unknown; weight: number }[], ranges: number, compare: Compare): unknown[] {
  const step = sorted.reduce((total, { weight }) => total + weight, 0) / ranges;
  const bounds: unknown[] = [];
  let passed = 0;
  for (const { key, weight } of sorted) {
    passed += weight;
    const isDue = bounds.length < ranges - 1 && passed >= step * (bounds.length + 1);
    if (isDue && (bounds.length === 0 || compare(key, bounds.at(-1)) > 0)) bounds.push(key);
  }
  return bounds;
}
