import type { CacheUsage } from "../graph/job.js";
import type { Shipped } from "../graph/shipped.js";
import type { StorageLevel } from "../storage/storage-level.js";
import type { CallSite } from "../support/errors.js";
import type { FailedAttempt, PushBlock, ResultSize, TaskProgress, TaskReport } from "../task/task-report.js";

/** Runs whole stages and keeps their outputs. This is all that the scheduler knows of threads, files or a cluster. */
export interface Executor {
  /** Owns retries, and recomputes lost outputs. Rejects with an `RddError`, or with the signal's reason. */
  runStage(stage: Stage, signal: AbortSignal, watchers?: StageWatchers): Promise<StageOutcome>;
  broadcast(id: number, bytes: Uint8Array): Promise<void>;
  /** Lets go of a stage's output, or of a broadcast, which it may later be given again. */
  release(id: number): Promise<void>;
  /** How much of a cache stage is held now, and where, if the executor knows. */
  usage?(id: number): CacheUsage | undefined;
  /** What a stage's running tasks have done so far, if the executor knows. */
  progress?(id: number): TaskProgress;
  stop(): Promise<void>;
}

export interface StageWatchers {
  /** The job whose answer these rows are part of, to be aborted if what they were made from changes. */
  readonly job?: AbortController | undefined;
  /** Told of each task as it succeeds, by an executor that can. */
  taskDone?(report: TaskReport): void;
  /** Told of each attempt as it fails, by an executor that can. */
  attemptFailed?(attempt: FailedAttempt): void;
}

export interface Stage {
  /** Also names the output. No broadcast has the same id. */
  readonly id: number;
  readonly site: CallSite;
  /** What the user calls the job. */
  readonly description?: string | undefined;
  readonly plan: Uint8Array;
  readonly broadcasts: readonly number[];
  readonly tasks: readonly Task[];
  readonly output: StageOutput;
  /** Set for tasks that are expected to fail, and need not be tried again. */
  readonly isLastAttempt?: boolean | undefined;
  /** Set if its job has so much input that workers should be made fit for it, even at some cost. */
  readonly isLarge?: boolean | undefined;
  /** The plan's values. The references are weak because a closure can reach its own RDD, which would then never be released. */
  readonly shipped?: readonly WeakRef<Shipped>[] | undefined;
  /** The same, present when the stage must run on the driver's thread, where it uses some of them as they are. */
  readonly driverValues?: readonly WeakRef<Shipped>[] | undefined;
  /** Why workers cannot be set up for it, though each of its values travels. */
  readonly problem?: string | undefined;
}

export interface Task {
  readonly partition: number;
  readonly inputs: readonly TaskInput[];
}

/** Any partition of any earlier stage, or blocks that the driver supplies. */
export type TaskInput =
  { readonly stage: number; readonly partition: number } | { readonly blocks: readonly Uint8Array[] };

export type StageOutput =
  | { readonly kind: "shuffle"; readonly partitions: number }
  | { readonly kind: "cache"; readonly level: StorageLevel }
  /** The stage fails as soon as its tasks together pass the limit. */
  | { readonly kind: "result"; readonly limit?: ResultSize }
  | StreamOutput;

/** Its tasks run one at a time, in order. */
export interface StreamOutput {
  readonly kind: "stream";
  /** Takes each block once, in order. A task should not run far ahead of it. */
  readonly push: PushBlock;
  /** Told of each task that has succeeded. The next waits for it. */
  taskDone(report: TaskReport): Promise<void>;
}

export interface StageOutcome {
  /** One for each task, in order. */
  readonly reports: readonly TaskReport[];
  readonly failedAttempts?: number;
  /** How many tasks of each earlier stage had to run again. */
  readonly recomputed?: ReadonlyMap<number, number>;
  /** For a result stage, each task's blocks. They can be read until the stage is released. */
  readonly results?: readonly Iterable<Uint8Array>[] | undefined;
}
