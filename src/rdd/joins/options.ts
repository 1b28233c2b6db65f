import type { JoinSide, JoinType, KeyedStrategy, KeylessStrategy } from "../../graph/join-plan.js";
import type { Partitioner } from "../../partitioner/partitioner.js";
import type { ShuffleTarget } from "../types.js";

/**
 * Options of the joins by key.
 * @group Joins
 */
export interface JoinOptions<V, W> {
  /**
   * The algorithm. The default, `"cogroup"`, has Spark's lineage. `"auto"` chooses by Spark SQL's rule from sizes that it
   * measures when the job runs; like `"partialBroadcast"`, its result has no partitioner.
   */
  readonly strategy?: KeyedStrategy | "auto" | undefined;
  /** The side to hold in memory or to broadcast. By default it is the smaller, among those that the strategy allows. */
  readonly build?: JoinSide | undefined;
  /** A further condition on the two values. It is part of the match, like SQL's `ON`, so an outer join's rows survive it. */
  readonly where?: ((left: V, right: W) => unknown) | undefined;
  /** Where to shuffle the sides to. */
  readonly partitioner?: Partitioner | undefined;
  /** How many partitions the result has. */
  readonly numPartitions?: number | undefined;
}

/**
 * The last argument of a join by key: a partition count, a partitioner, or options.
 * @group Joins
 */
export type JoinHow<V, W> = ShuffleTarget | JoinOptions<V, W>;

/**
 * Options of {@link RDD.joinOn}.
 * @group Joins
 */
export interface JoinOnOptions<Type extends JoinType = JoinType> {
  /** The default is `"inner"`. */
  readonly type?: Type | undefined;
  /** The default, `"auto"`, broadcasts a small side, and otherwise takes the cartesian product where that can serve. */
  readonly strategy?: KeylessStrategy | "auto" | undefined;
  /** The side to broadcast. */
  readonly build?: JoinSide | undefined;
}

/**
 * A row of {@link RDD.joinOn}'s result, for each type of join.
 * @group Joins
 */
export type JoinedRow<Type extends JoinType, L, R> = {
  /** Two rows that match. */
  inner: [L, R];
  /** A left row, with its match if it has one. */
  leftOuter: [L, R | undefined];
  /** A right row, with its match if it has one. */
  rightOuter: [L | undefined, R];
  /** Two rows that match, or one of either side that has no match. */
  fullOuter: [L | undefined, R | undefined];
  /** A left row that has a match. */
  leftSemi: L;
  /** A left row that has no match. */
  leftAnti: L;
}[Type];
