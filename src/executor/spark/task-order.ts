import type { MemorySettings } from "../../storage/task-memory.js";
import type { CallSite } from "../../support/errors.js";
import type { FailureReport } from "../../task/task-failure.js";
import type { TaskReport } from "../../task/task-report.js";
import type { StrayError } from "../stray-errors.js";

/** What a Node process on an executor is told about each task of a stage. */
export interface StageOrder {
  readonly stage: number;
  readonly site: CallSite;
  readonly memory: MemorySettings;
  /** A streamed result is cut into buckets by size, for the driver to fetch one at a time. */
  readonly isStreamed: boolean;
  /** The broadcasts that the stage uses. */
  readonly wanted: readonly number[];
  readonly packages: readonly ShippedPackage[];
  /** The driver's, as a value for `TZ`. */
  readonly timeZone: string;
  /** The `perWorker`s that the driver still had when it made the stage. Any other with a lower id than the stage is gone. */
  readonly perWorkers: readonly number[];
}

export interface ShippedPackage {
  readonly name: string;
  /** Its folder on the driver, and its folder among Spark's files. */
  readonly root: string;
  readonly place: string;
  /** Ours are kept apart from the user's, which may be other versions of the same. */
  readonly isOwn: boolean;
}

/** Blocks from the driver are stage 0, and each has a number of its own in place of a partition. */
export interface SparkTask {
  readonly partition: number;
  readonly inputs: readonly (readonly [stage: number, partition: number])[];
}

/** With what the Python worker adds. The blobs are the plan, which is empty if it is the last task's, and then the broadcasts. */
export interface TaskOrder extends StageOrder {
  readonly task: SparkTask;
  readonly spooled: readonly (readonly [
    stage: number,
    partition: number,
    task: number,
    sequence: number,
    offset: number,
    length: number,
  ])[];
  readonly broadcasts: readonly number[];
  readonly forgotten: readonly number[];
}

/** What a task logged, as `[1 for stdout or 2 for stderr, text]`. */
export type Logs = [1 | 2, string][];

export type TaskEnding<Report extends TaskReport | FailureReport> = {
  readonly report: Report;
  readonly logs: Logs;
  /** What earlier tasks of its process left to fail. */
  readonly strays: readonly StrayError[];
  readonly buckets: number;
};

export const MOST_STREAM_BUCKETS = 4096;
