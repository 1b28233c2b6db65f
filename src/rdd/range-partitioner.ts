import { late } from "../graph/job.js";
import type { Late } from "../graph/late.js";
import type { Node } from "../graph/node.js";
import type { Shipped } from "../graph/shipped.js";
import { Partitioner } from "../partitioner/partitioner.js";
import { chooseRanges, type RangeBounds, type Ranges } from "../shuffle/range-bounds.js";
import type { Compare } from "../shuffle/sort-order.js";
import { callSite } from "../support/call-site.js";
import { aBoolean, aFunction, aPositiveCount, badArgument } from "../support/checks.js";
import { RddError, show } from "../support/errors.js";
import { Call } from "./call.js";
import { insidesOf } from "./facades.js";
import { sampleKeys } from "./ops/key-sample.js";
import type { OrderOptions, Pair } from "./types.js";

/** Spark takes 60 in all for each range. More cost little here, and even out the tasks. */
const SAMPLES_FOR_EACH_RANGE = 400;
const MOST_SAMPLES = 200_000;

/**
 * Cuts the keys of an RDD into ranges that hold about equally many rows. The bounds come from a sample, which is taken
 * when a job first needs them, so it always has the count asked for and equals only itself.
 * @example
 * const ages = sc.parallelize([[40, "a"], [10, "b"], [30, "c"], [20, "d"]]);
 * await ages.partitionBy(new RangePartitioner(2, ages)).keys().glom().collect(); // [[10, 20], [40, 30]]
 * @group Partitioners
 */
export class RangePartitioner<Key = unknown> extends Partitioner<Key> {
  readonly numPartitions: number;
  /** @internal */
  readonly placement: Late<Shipped<RangeBounds>>;
  /** @internal */
  readonly ranges: Late<Ranges>;
  #bounds: RangeBounds | undefined;

  /** @param rdd - the RDD of pairs whose keys are sampled */
  constructor(numPartitions: number, rdd: { collect(): Promise<Pair<Key>[]> }, options?: OrderOptions<Key>);
  /** @internal */
  constructor(numPartitions: number, rdd: Node, options: OrderOptions<Key>, call: Call);
  constructor(numPartitions: number, rdd: object, options?: OrderOptions<Key>, inner?: Call) {
    super();
    const [call, node] = inner ? [inner, rdd as Node] : open(rdd);
    const { ascending = true, compare } = call.options(options, { ascending: aBoolean, compare: aFunction });
    const shipped = compare && call.fn<Compare>(compare);
    this.numPartitions = call.check("numPartitions", numPartitions, aPositiveCount);
    this.ranges = late(async (job) => {
      const wanted = Math.min(MOST_SAMPLES, SAMPLES_FOR_EACH_RANGE * Math.max(8, numPartitions));
      const samples = await sampleKeys(call, job, node, wanted);
      const ordering = { ascending, compare: await call.snapshotOf(shipped) };
      const ranges = call.onDriver(() => chooseRanges(samples, numPartitions, ordering));
      this.#bounds = ranges.partitions;
      return ranges;
    });
    this.placement = late(async (job) => call.ship((await job.find(this.ranges)).partitions));
  }

  /** The partition of a key. Throws until a job has found the bounds. */
  getPartition(key: Key): number {
    if (this.#bounds) return this.#bounds.getPartition(key);
    const problem =
      "a RangePartitioner has no bounds until a job has used it. Run an action on the partitioned RDD first.";
    throw new RddError(problem, { code: "RDD_NO_BOUNDS", site: callSite("getPartition", 1) });
  }
}

function open(rdd: object): [Call, Node] {
  const site = callSite("RangePartitioner", 2);
  const insides = insidesOf.get(rdd);
  if (insides === undefined) throw badArgument(site, `expected the RDD of pairs to sample, but got ${show(rdd)}.`);
  return [new Call(insides.engine, site), insides.node];
}
