import { late } from "../../graph/job.js";
import type { Late } from "../../graph/late-value.js";
import type { Node } from "../../graph/node.js";
import type { Shipped } from "../../graph/shipped.js";
import type { OrderOptions } from "../../partitioner/order-options.js";
import type { KeySource, RangePartitioner } from "../../partitioner/range-partitioner.js";
import { chooseRanges, type RangeBounds, type Ranges } from "../../shuffle/placement/range-bounds.js";
import type { Compare } from "../../shuffle/sort/sort-order.js";
import { aBoolean, aCount, aFunction } from "../../support/checks.js";
import type { CallSite } from "../../support/errors.js";
import type { Call } from "../call.js";
import { sampleKeys } from "./key-sample.js";

/** Spark takes 60 in all for each range. More cost little here, and even out the tasks. */
const SAMPLES_FOR_EACH_RANGE = 400;
const MOST_SAMPLES = 200_000;

/** What a job has to find before it can use a `RangePartitioner`. */
interface RangePlan {
  readonly ranges: Late<Ranges>;
  readonly placement: Late<Shipped<RangeBounds>>;
  readonly hasComparator: boolean;
}

const plans = new WeakMap<RangePartitioner, RangePlan>();

export function rangePlanOf(partitioner: RangePartitioner): RangePlan {
  return plans.get(partitioner) as RangePlan;
}

export function keySourceOf(node: Node, callAt: (site: CallSite) => Call): KeySource {
  return (partitioner, options, site) => {
    const call = callAt(site);
    const checks = { ascending: aBoolean, compare: aFunction };
    const { ascending = true, compare } = call.options(options as OrderOptions<unknown>, checks);
    const shipped = compare && call.fn<Compare>(compare);
    const count = call.check("numPartitions", partitioner.numPartitions, aCount);
    let bounds: RangeBounds | undefined;
    const ranges = late(async (job) => {
      const wanted = Math.min(MOST_SAMPLES, SAMPLES_FOR_EACH_RANGE * Math.max(8, count));
      const samples = await sampleKeys(call, job, node, wanted, compare !== undefined);
      const ordering = { ascending, compare: await call.snapshotOf(shipped) };
      const chosen = call.onDriver(() => chooseRanges(samples, count, ordering));
      bounds = chosen.partitions;
      return chosen;
    });
    const placement = late(async (job) => call.ship((await job.find(ranges)).partitions));
    plans.set(partitioner, { ranges, placement, hasComparator: compare !== undefined });
    return () => bounds;
  };
}
