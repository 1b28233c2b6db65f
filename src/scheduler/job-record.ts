import type { JoinSide, JoinType, KeyedStrategy, KeylessStrategy } from "../graph/join-plan.js";

/**
 * What one action did. See {@link Context.lastJob}.
 * @group What ran
 */
export interface JobRecord {
  /** Counts the context's jobs from 0. */
  readonly id: number;
  /** The action and the line that called it, such as `"collect at job.ts:12"`. */
  readonly name: string;
  /** How it ended. */
  readonly status: "succeeded" | "failed" | "cancelled";
  /** Every stage that the action depends on, parents first, as Spark lists them. */
  readonly stages: readonly StageRecord[];
  /** Every join that the action depends on, earliest first. */
  readonly joins: readonly JoinRecord[];
  /** The bad rows that `onBadRow: "skip"` left out of the files that this job read. Each counts once. */
  readonly skippedRows: number;
  /** How the job could cost less, going by what it measured. */
  readonly advice: readonly Advice[];
  /** From the call of the action to its end. */
  readonly durationMs: number;
}

/**
 * The tasks between two shuffles. Filling a cache counts within the stage that reads it.
 * @group What ran
 */
export interface StageRecord {
  /** A shuffle's stage keeps its id from job to job. */
  readonly id: number;
  /** `"shuffleMap"` writes a shuffle, and `"result"` feeds the action. */
  readonly kind: "shuffleMap" | "result";
  /** The operator that ends the stage and the line that called it. */
  readonly name: string;
  /** One for each partition that was needed. A skipped stage gives the number that it would have had, and one
   * that ran again for lost files only those that were lost. */
  readonly tasks: number;
  /** Whether it did not have to run, because its shuffle or a cache after it was already there. */
  readonly skipped: boolean;
  /** The encoded bytes that it wrote for the next stage. */
  readonly shuffleWriteBytes: number;
  /** The rows that it wrote for the next stage, after any map-side combine. */
  readonly shuffleWriteRows: number;
  /** The encoded bytes that it read from earlier shuffles. */
  readonly shuffleReadBytes: number;
  /** The bytes that went to disk for lack of memory. */
  readonly spilledBytes: number;
  /** How many attempts at its tasks failed and were tried again. */
  readonly failedAttempts: number;
}

/**
 * How a join ran. Its figures are 0 if a shuffle or a cache after it spared this job from running it.
 * @group What ran
 */
export interface JoinRecord {
  /** The operator and the line that called it. */
  readonly name: string;
  /** Which rows it gives. */
  readonly type: JoinType;
  /** The algorithm that really ran: never `"auto"`. */
  readonly strategy: KeyedStrategy | KeylessStrategy;
  /** The side that was broadcast or made a table of; where each task chose, the side that most did. */
  readonly build: JoinSide | undefined;
  /** Why this strategy ran, in plain words. */
  readonly reason: string;
  /** The rows that the left side gave. */
  readonly leftRows: number;
  /** Their encoded size if they were shuffled, cached or broadcast, and otherwise an estimate. */
  readonly leftBytes: number;
  /** The rows that the right side gave. */
  readonly rightRows: number;
  /** Their size, like `leftBytes`. */
  readonly rightBytes: number;
  /** The time that all tasks together spent building tables or sorting. */
  readonly buildMs: number;
  /** The rows that it gave. */
  readonly outputRows: number;
}

/**
 * One task that succeeded.
 * @group What ran
 */
export interface TaskRecord {
  /** The partition that it computed, or the first of them. */
  readonly partition: number;
  /** Whether it did its stage's own work, filled a cache for it, or measured or sampled something for it. */
  readonly purpose: "stage" | "cache" | "planning";
  /** The thread or process that ran it. */
  readonly worker: string;
  /** From the start of the job. */
  readonly startMs: number;
  /** How long it ran. */
  readonly durationMs: number;
  /** From sources, shuffles and caches. */
  readonly rowsRead: number;
  /** To a shuffle, a cache or the driver. */
  readonly rowsWritten: number;
  /** The encoded size of those. */
  readonly bytesWritten: number;
  /** The bytes that went to disk for lack of memory. */
  readonly spilledBytes: number;
}

/**
 * A change that would make a job cost less.
 * @group What ran
 */
export interface Advice {
  /** What was noticed. */
  readonly kind: "droppedPartitioner" | "computedTwice" | "shuffledTwice" | "couldBroadcast" | "skew" | "largeCapture";
  /** The file to change. */
  readonly file: string;
  /** The line to change. */
  readonly line: number;
  /** The operator, what was measured, and the change to make. */
  readonly message: string;
}

export type Mutable<T> = { -readonly [Name in keyof T]: T[Name] };
