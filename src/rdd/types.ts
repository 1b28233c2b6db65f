import type { OrderOptions } from "../partitioner/order-options.js";
import type { Partitioner } from "../partitioner/partitioner.js";
import type { Pair } from "../support/pair.js";

/**
 * Any value at all. Listing a pair among its forms makes TypeScript infer `[word, 1]` as a pair and not as an array.
 * @group Types
 */
// biome-ignore lint/suspicious/noConfusingVoidType: a function that returns nothing is a valid mapper
export type Row = Pair | NonNullable<unknown> | null | undefined | void;

/**
 * Where a shuffle puts its rows: by hash into this many partitions, or by this partitioner.
 * @group Types
 */
export type ShuffleTarget = number | Partitioner;

/**
 * The last argument of any action.
 * @group Types
 */
export interface ActionOptions {
  /** Aborting it stops the job, and the action rejects with the signal's reason. */
  readonly signal?: AbortSignal | undefined;
}

/**
 * Options of the operators that see a whole partition.
 * @group Types
 */
export interface PartitionOptions {
  /** Promises that every pair keeps its key, so that the result keeps the partitioner. */
  readonly preservesPartitioning?: boolean | undefined;
}

/**
 * The rows that a function gives for a partition: it may return an array, or be a generator, async, or both.
 * @group Types
 */
export type PartitionRows<U> = Iterable<U> | AsyncIterable<U> | PromiseLike<Iterable<U> | AsyncIterable<U>>;

/**
 * Options of {@link RDD.sortByKey} and {@link RDD.sortBy}.
 * @group Types
 */
export interface SortOptions<K> extends OrderOptions<K> {
  /** The default is as many as the RDD has. */
  readonly numPartitions?: number | undefined;
}

/**
 * A sampling fraction for each key.
 * @group Types
 */
export type Fractions<K> = ReadonlyMap<K, number> | Readonly<Record<string, number>>;

/**
 * One of {@link RDD.partitions}.
 * @group Types
 */
export interface Partition {
  /** Its place in the RDD, from 0. */
  readonly index: number;
}
