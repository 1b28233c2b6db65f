import type { Node, Shuffle } from "../../graph/node.js";
import type { Shipped } from "../../graph/shipped.js";
import type { CallSite } from "../../support/errors.js";
import type { FailedAttempt, TaskProgress, TaskReport } from "../../task/task-report.js";
import type { FunctionTrace } from "./function-totals.js";
import type { JobRecord, StageRecord, TaskRecord } from "./job-record.js";
import type { ShuffleLoads } from "./shuffle-loads.js";
import type { SourceTrace } from "./source-totals.js";

/**
 * One set of tasks that the executor ran. A stage of the job's record is one or more of these: filling a cache, sampling keys
 * and each round of a `take` are passes of their own.
 */
export interface Pass {
  /** The stage that it counts within, as it is so far. */
  readonly stage: StageRecord;
  readonly purpose: TaskRecord["purpose"];
  /** The operator that it ends in. */
  readonly name: string;
  readonly taskCount: number;
  readonly tasks: TaskRecord[];
  readonly failures: AttemptTrace[];
  /** For a shuffle's map tasks. */
  readonly shuffle: Shuffle | undefined;
  readonly loads: ShuffleLoads | undefined;
  readonly reports: TaskReport[];
  /** Whether it computes all of its last node's partitions, for more than a look at them. */
  readonly isWhole: boolean;
  readonly computed: ReadonlySet<Node>;
  readonly readFromCache: ReadonlySet<Node>;
  readonly values: readonly Shipped[];
  readonly startedAt: number;
  /** What the tasks that are still running have done. */
  running(): TaskProgress;
}

export type AttemptTrace = Pick<FailedAttempt, "partition" | "worker" | "message"> &
  Pick<TaskRecord, "startMs" | "durationMs">;

/** A job that has ended, with the graph that it ran. Holding on to one keeps that graph's shuffles from being released. */
export interface JobTrace {
  readonly record: Omit<JobRecord, "advice">;
  readonly target: Node;
  readonly passes: readonly Pass[];
  readonly stageIds: ReadonlyMap<Shuffle, number>;
  /** Where each of the record's joins was called. */
  readonly joinSites: readonly CallSite[];
  readonly sources: readonly SourceTrace[];
  readonly functions: readonly FunctionTrace[];
  readonly error: unknown;
}

/** Hears of everything that the scheduler does. */
export interface JobObserver {
  jobStarted(id: number, name: string): void;
  passStarted(job: number, pass: Pass): void;
  taskEnded(job: number, pass: Pass, task: TaskRecord): void;
  passEnded(job: number, pass: Pass): void;
  jobEnded(trace: JobTrace): void;
}
