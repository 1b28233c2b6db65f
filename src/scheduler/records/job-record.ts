import type { JoinSide, JoinType, KeyedStrategy, KeylessStrategy } from "../../graph/join-plan.js";

/**
 * What one action did. See {@link Context.lastJob}.
 * @group What ran
 */
export interface JobRecord {
  /** Counts the context's jobs from 0. */
  readonly id: number;
  /** The action and the line that called it, such as `"collect at job.ts:12"`. */
  readonly name: string;
  /** What {@link Context.setJobDescription} had set when the action was called. */
  readonly description?: string | undefined;
  /** How it ended. */
  readonly status: "succeeded" | "failed" | "cancelled";
  /** Every stage that the action depends on, parents first, as Spark lists them. */
  readonly stages: readonly StageRecord[];
  /** Every join that the action depends on, earliest first. */
  readonly joins: readonly JoinRecord[];
  /** Whether the optimiser was at work. See {@link ContextOptions.optimize}. */
  readonly isOptimized: boolean;
  /** The files that its tasks read, earliest RDD first. */
  readonly sources: readonly SourceRecord[];
  /** The functions that the optimiser tried to compile, in the order of their lines. */
  readonly functions: readonly FunctionRecord[];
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
  /** Those of them that the optimiser dropped before the shuffle, because the right side lacks their keys. */
  readonly leftDroppedRows: number;
  /** Their encoded size if they were shuffled, cached or broadcast, and otherwise an estimate. */
  readonly leftBytes: number;
  /** The rows that the right side gave. */
  readonly rightRows: number;
  /** Those of them that were dropped, like `leftDroppedRows`. */
  readonly rightDroppedRows: number;
  /** Their size, like `leftBytes`. */
  readonly rightBytes: number;
  /** The time that all tasks together spent building tables or sorting. */
  readonly buildMs: number;
  /** The rows that it gave. */
  readonly outputRows: number;
}

/**
 * What a job read of one `parquetFile`, `csvFile` or other source of files. What it read twice counts twice.
 * @group What ran
 */
export interface SourceRecord {
  /** The operator and the line that called it. */
  readonly name: string;
  /** The paths that it was given, with commas between them. */
  readonly path: string;
  /** The columns that the files have, or 0 if their rows have no named fields. In Parquet, a struct counts as its fields. */
  readonly columns: number;
  /** Those of them that were made into values. */
  readonly columnsRead: number;
  /** The Parquet row groups that it looked at. */
  readonly rowGroups: number;
  /** Those of them that were not opened, because their statistics showed that a filter would drop every row. */
  readonly rowGroupsSkipped: number;
  /** The rows in the skipped row groups. */
  readonly rowsSkipped: number;
  /** The rows that a filter dropped before their other columns were decoded. */
  readonly rowsDroppedEarly: number;
  /** If the optimiser had to read every column, the line that made that necessary, in plain words. */
  readonly reason: string | undefined;
}

/**
 * How a function that takes one row at a time fared, such as that of a `map`, a `filter` or a `reduceByKey`. Calls of one
 * operator on one line count as one.
 * @group What ran
 */
export interface FunctionRecord {
  /** The operator and the line that called it. */
  readonly name: string;
  /** Whether it became part of a generated loop. If not, it ran as written. */
  readonly isCompiled: boolean;
  /** The rows that entered its loop. A filter before it in that loop may have dropped some. */
  readonly rows: number;
  /** The share of those, from 0 to 1, that took the slow path: through the functions as written. */
  readonly slowShare: number;
  /** What kept it from being compiled, or what in it can send a row to the slow path if any went there. For people to read. */
  readonly reason: string | undefined;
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
  readonly kind:
    | "droppedPartitioner"
    | "computedTwice"
    | "shuffledTwice"
    | "couldBroadcast"
    | "skew"
    | "largeCapture"
    | "wholeRows"
    | "ranAsWritten";
  /** The file to change. */
  readonly file: string;
  /** The line to change. */
  readonly line: number;
  /** The operator, what was measured, and the change to make. */
  readonly message: string;
}

export type Mutable<T> = { -readonly [Name in keyof T]: T[Name] };
