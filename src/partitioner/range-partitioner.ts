import { AS_HANDLE, type Handle } from "../closure/handles.js";
import { ensureMark } from "../closure/identities.js";
import { callSite } from "../support/call-site.js";
import { badArgument } from "../support/checks.js";
import { type CallSite, RddError, show } from "../support/errors.js";
import type { Pair } from "../support/pair.js";
import { uniqueId } from "../support/unique-id.js";
import type { OrderOptions } from "./order-options.js";
import { Partitioner } from "./partitioner.js";

/** Arranges for a job to sample an RDD's keys. What it returns gives the bounds, once that has happened. */
export type KeySource = (
  partitioner: RangePartitioner,
  options: unknown,
  site: CallSite,
) => () => Partitioner | undefined;

/** For each RDD. Only the driver has any. */
export const keySources = new WeakMap<object, KeySource>();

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
  readonly #id = uniqueId();
  readonly #bounds: () => Partitioner | undefined;

  /**
   * @param numPartitions - 0, the count of an empty RDD, gives one partition
   * @param rdd - the RDD of pairs whose keys are sampled
   */
  constructor(numPartitions: number, rdd: { collect(): Promise<Pair<Key>[]> }, options?: OrderOptions<Key>);
  /** @internal */
  constructor(numPartitions: number, rdd: undefined, options: OrderOptions<Key>, source: KeySource);
  constructor(
    numPartitions: number,
    rdd: object | undefined,
    options?: OrderOptions<Key>,
    source = keySources.get(rdd as object),
  ) {
    super();
    const site = callSite("RangePartitioner", 1);
    if (source === undefined) throw badArgument(site, `expected the RDD of pairs to sample, but got ${show(rdd)}.`);
    this.numPartitions = numPartitions === 0 ? 1 : numPartitions;
    this.#bounds = source(this, options, site);
  }

  /** @internal Undefined until a job has found them. */
  get bounds(): Partitioner | undefined {
    return this.#bounds();
  }

  /** @internal A function may capture it before it has bounds, so those follow as a broadcast with this id. */
  [AS_HANDLE](): Handle {
    return { kind: "rangePartitioner", id: this.#id, state: [this.numPartitions, ensureMark(this, true)] };
  }

  /** The partition of a key. Throws until a job has found the bounds. */
  getPartition(key: Key): number {
    const bounds = this.#bounds();
    if (bounds) return bounds.getPartition(key);
    const problem =
      "a RangePartitioner has no bounds until a job has used it. Run an action on the partitioned RDD first.";
    throw new RddError(problem, { code: "RDD_NO_BOUNDS", site: callSite("getPartition", 1) });
  }
}
