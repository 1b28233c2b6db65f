import type { Job } from "../../graph/job.js";
import type { Node } from "../../graph/node.js";
import { type Buckets, histogramKernel, type Moments, momentsKernel, NO_ROWS } from "../../kernels/statistics.js";
import { aPositiveCount, type Check } from "../../support/checks.js";
import { Refusal } from "../../support/errors.js";
import { sumOf } from "../../support/sums.js";
import type { Call } from "../call.js";
import type { ActionOptions } from "../types.js";
import { emptyRefusal, finishing, gatherRows } from "./collecting.js";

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

async function countInBuckets(call: Call, job: Job, node: Node, buckets: Buckets): Promise<number[]> {
  const parts = await gatherRows<number[]>(job, finishing(call, node, histogramKernel, buckets));
  return buckets.edges.slice(1).map((_, bucket) => sumOf(parts, (counts) => counts[bucket]));
}

const someEdges: Check = {
  expects: "a count of 1 or more, or two or more edges in ascending order, of which only the last may be NaN",
  test: (value) =>
    aPositiveCount.test(value) ||
    (Array.isArray(value) &&
      value.length >= 2 &&
      value.every(
        (edge, at) =>
          typeof edge === "number" &&
          (edge >= value[Math.max(0, at - 1)] || (Number.isNaN(edge) && at === value.length - 1)),
      )),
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
