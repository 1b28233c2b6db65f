import type { ClassDefinition } from "../../closure/classes.js";
import type { Demand } from "../../columns/demand.js";
import type { StageOutput } from "../../executor/executor.js";
import type { Node, Shuffle } from "../../graph/node.js";
import type { Shipped } from "../../graph/shipped.js";
import type { JobOptimizer } from "../../optimizer/job-optimizer.js";
import type { Optimize } from "../../optimizer/worth.js";
import type { CallSite } from "../../support/errors.js";
import type { JobLog, StageTally } from "../records/job-log.js";

/** On whose behalf work runs: the job that records it, the stage that it counts within, and what cancels it. */
export interface Scope {
  readonly log: JobLog;
  readonly stage: StageTally;
  /** Undefined for a job that runs as it is written. */
  readonly optimizer: JobOptimizer | undefined;
  /** Set for work that only prepares the stage, such as filling a cache. Its tasks are not counted as the stage's. */
  readonly isPreparing: boolean;
  /** Set for a look at rows that will be computed again. */
  readonly isAside?: boolean;
  readonly signal: AbortSignal;
  /** Fails the whole job. It is aborted when the job ends. */
  readonly job?: AbortController;
}

export interface StageRequest {
  readonly root: Node;
  readonly partitions: readonly number[];
  readonly site: CallSite;
  readonly output: StageOutput;
  /** Of the root's rows. The default is all. */
  readonly demand?: Demand;
  /** Keeps the optimiser out of it. */
  readonly isAsWritten?: boolean;
  /** A task that fails is not tried again. */
  readonly isLastAttempt?: boolean;
  /** Set for a shuffle that is there already, but lacks fields or rows that the optimiser left out. */
  readonly isRepeat?: boolean;
  readonly shuffle?: Shuffle;
  readonly placement?: Shipped;
  readonly slices?: number;
  /** How many adjacent partitions each task computes. The default is 1. */
  readonly partitionsForEachTask?: number;
  /** Whether those are folded into one table. */
  readonly sharesTables?: boolean | undefined;
}

/** A stage's output, which the executor holds. */
export interface Output {
  readonly id: number;
  /** Encoded bytes, by partition of the output. */
  readonly bytes: ReadonlyMap<number, number>;
  readonly classes: readonly ClassDefinition[];
}

export interface SchedulerSettings {
  /** Whether to call the user's original functions, on the driver's thread. */
  readonly isInline: boolean;
  readonly threads: number;
  /** Enough to keep every core busy to the end of a stage. */
  readonly fewestMapTasks: number;
  readonly memory: number;
  readonly maxResultSize: number;
  readonly optimize: Optimize;
}
