import type { Job } from "../../graph/job.js";
import { defineKernel } from "../../graph/kernel.js";
import type { Node } from "../../graph/node.js";
import { consume, rows } from "../../support/batch.js";
import { aPositiveCount, type Check } from "../../support/checks.js";
import { Refusal, show } from "../../support/errors.js";
import type { Call } from "../call.js";
import type { ActionOptions } from "../types.js";
import { emptyRefusal, finishing, gatherRows } from "./actions.js";

/**
 * What {@link RDD.stats} finds. With no rows the mean is 0 and the spreads are `NaN`, as in Spark.
 * @group Types
 */
export interface Stats {
  /** The number of rows. */
  readonly count: number;
  /** Their total. */
  readonly sum: number;
  /** Their average. */
  readonly mean: number;
  /** The least, or `Infinity` with no rows. */
  readonly min: number;
  /** The greatest, or `-Infinity` with no rows. */
  readonly max: number;
  /** The variance of the rows as a whole population. */
  readonly variance: number;
  /** The square root of `variance`. */
  readonly stdev: number;
  /** The variance of a population that the rows are a sample of. */
  readonly sampleVariance: number;
  /** The square root of `sampleVariance`. */
  readonly sampleStdev: number;
}

/** `squares` adds up squared distances from the mean, which loses far less than adding up squares. */
type Moments = Pick<Stats, "count" | "sum" | "mean" | "min" | "max"> & { readonly squares: number };

const NO_ROWS: Moments = { count: 0, sum: 0, mean: 0, min: Infinity, max: -Infinity, squares: 0 };

function numberOf(row: unknown): number {
  if (typeof row === "number") return row;
  throw new Refusal(
    "RDD_NOT_A_NUMBER",
    `every row must be a number, but one is ${show(row)}. Convert or filter them first, as with map(Number).`,
  );
}

/** Welford's update, so that a partition's figures do not hang on how its rows fall into batches. */
function addRows(start: Moments, values: readonly unknown[]): Moments {
  let { count, sum, mean, min, max, squares } = start;
  for (const row of values) {
    const value = numberOf(row);
    const distance = value - mean;
    count++;
    sum += value;
    mean += distance / count;
    squares += distance * (value - mean);
    min = Math.min(min, value);
    max = Math.max(max, value);
  }
  return { count, sum, mean, min, max, squares };
}

function merge(a: Moments, b: Moments): Moments {
  if (a.count === 0 || b.count === 0) return a.count === 0 ? b : a;
  const count = a.count + b.count;
  const distance = b.mean - a.mean;
  return {
    count,
    sum: a.sum + b.sum,
    mean: a.mean + (distance * b.count) / count,
    min: Math.min(a.min, b.min),
    max: Math.max(a.max, b.max),
    squares: a.squares + b.squares + (distance ** 2 * a.count * b.count) / count,
  };
}

const momentsKernel = defineKernel("moments", "rows", function* ({ inputs }) {
  let moments = NO_ROWS;
  yield* consume(inputs[0], ({ values }) => {
    moments = addRows(moments, values);
  });
  yield rows([moments]);
});

async function statsOf(call: Call, job: Job, node: Node): Promise<Stats> {
  const { squares, ...moments } = (await gatherRows<Moments>(job, finishing(call, node, momentsKernel, {}))).reduce(
    merge,
    NO_ROWS,
  );
  const { count, sum } = moments;
  const [variance, sampleVariance] = [count, count - 1].map((freedom) =>
    freedom > 0 ? squares / freedom : Number.NaN,
  );
  // The plain quotient is exact more often than the running mean, unless the sum overflowed.
  const mean = count > 0 && (Number.isFinite(sum) || Number.isNaN(moments.mean)) ? sum / count : moments.mean;
  return {
    ...moments,
    mean,
    variance,
    stdev: Math.sqrt(variance),
    sampleVariance,
    sampleStdev: Math.sqrt(sampleVariance),
  };
}

export function stats(call: Call, node: Node, options?: ActionOptions): Promise<Stats> {
  return call.run(node, options, (job) => {
    if (node.partitions === 0) throw emptyRefusal("It has no partitions either: check isEmpty first");
    return statsOf(call, job, node);
  });
}

export function statistic(call: Call, node: Node, name: keyof Stats, options?: ActionOptions): Promise<number> {
  const all = name === "sum" ? call.run(node, options, (job) => statsOf(call, job, node)) : stats(call, node, options);
  return all.then((found) => found[name]);
}

interface Buckets {
  edges: number[];
  isEven: boolean;
}

/** A bucket holds its lower edge, and only the last holds its upper one. Even buckets are found as Spark finds them. */
function bucketOf(value: number, { edges, isEven }: Buckets): number {
  const last = edges.length - 1;
  if (!(value >= edges[0] && value <= edges[last])) return -1;
  if (value === edges[last]) return last - 1;
  if (isEven) return Math.min(last - 1, Math.floor(((value - edges[0]) / (edges[last] - edges[0])) * last));
  let low = 0;
  for (let high = last - 1; low < high; ) {
    const middle = (low + high + 1) >>> 1;
    if (edges[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

const histogramKernel = defineKernel<Buckets, "rows">("histogram", "rows", function* ({ inputs, args }) {
  const counts = new Array<number>(args.edges.length - 1).fill(0);
  yield* consume(inputs[0], ({ values }) => {
    for (const row of values) {
      const bucket = bucketOf(numberOf(row), args);
      if (bucket >= 0) counts[bucket]++;
    }
  });
  yield rows([counts]);
});

async function countInBuckets(call: Call, job: Job, node: Node, buckets: Buckets): Promise<number[]> {
  const parts = await gatherRows<number[]>(job, finishing(call, node, histogramKernel, buckets));
  return buckets.edges.slice(1).map((_, bucket) => parts.reduce((total, counts) => total + counts[bucket], 0));
}

const someEdges: Check = {
  expects: "a count of 1 or more, or two or more edges in ascending order",
  test: (value) =>
    aPositiveCount.test(value) ||
    (Array.isArray(value) &&
      value.length >= 2 &&
      value.every((edge, at) => typeof edge === "number" && edge >= value[Math.max(0, at - 1)])),
};

export function histogram(
  call: Call,
  node: Node,
  buckets: number | readonly number[],
  options?: ActionOptions,
): Promise<number[] | [number[], number[]]> {
  call.check("the buckets", buckets, someEdges);
  if (typeof buckets !== "number") {
    const edges = [...buckets];
    return call.run(node, options, (job) => countInBuckets(call, job, node, { edges, isEven: false }));
  }
  return call.run(node, options, async (job): Promise<[number[], number[]]> => {
    job.keep(node);
    const { count, min, max } = await statsOf(call, job, node);
    if (count === 0) throw emptyRefusal("Give the edges of the buckets in place of their number");
    if (!Number.isFinite(max - min)) {
      const problem = `the rows run from ${min} to ${max}, which cannot be cut evenly`;
      throw new Refusal("RDD_NOT_FINITE", `${problem}. Filter with Number.isFinite, or give the edges.`);
    }
    const edges = Array.from(
      { length: min === max ? 1 : buckets },
      (_, edge) => min + (edge * (max - min)) / buckets,
    ).concat(max);
    return [edges, await countInBuckets(call, job, node, { edges, isEven: true })];
  });
}
