/**
 * Which rows a join gives. Semi and anti joins give the left rows that have a match, and that have none.
 * @group Joins
 */
export type JoinType = "inner" | "leftOuter" | "rightOuter" | "fullOuter" | "leftSemi" | "leftAnti";

/**
 * One of a join's two inputs.
 * @group Joins
 */
export type JoinSide = "left" | "right";

/**
 * An algorithm that joins by key.
 * @group Joins
 */
export type KeyedStrategy = "cogroup" | "broadcastHash" | "shuffleHash" | "sortMerge" | "partialBroadcast";

/**
 * An algorithm that joins by any condition.
 * @group Joins
 */
export type KeylessStrategy = "broadcastNestedLoop" | "cartesian";

export type Strategy = KeyedStrategy | KeylessStrategy;

/** How one join runs, and why. */
export interface JoinPlan {
  readonly strategy: Strategy;
  /** The side that is held in memory, unless that is none or each task's own choice. */
  readonly build: JoinSide | undefined;
  readonly reason: string;
  /** Why each other strategy lost, if there was a choice. */
  readonly losers: Partial<Record<Strategy, string>>;
  readonly preparation: Record<JoinSide, readonly Preparation[]>;
}

/** What is done to a side before it is joined, last step first. */
export interface Preparation {
  readonly text: string;
  readonly endsStage: boolean;
}

/** The size of one side's shuffle. */
export interface ShuffleTally {
  /** With those that were dropped. */
  rows: number;
  droppedRows: number;
  partitions: number;
}

/** What a join's tasks count. */
export type JoinCounter = `${JoinSide}${"Rows" | "DroppedRows" | "Bytes" | "Builds"}` | "buildMs" | "outputRows";
