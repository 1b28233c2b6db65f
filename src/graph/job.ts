import type { Batch } from "../columns/batch.js";
import { type CallSite, Refusal } from "../support/errors.js";
import { Late } from "./late-value.js";
import type { Literal, Node, Shuffle } from "./node.js";

/** What an action can ask of the scheduler while it runs. */
export interface Job {
  readonly signal: AbortSignal;
  /** Computes some partitions (by default all) and shows their batches to `visit`, in order. */
  gather(node: Node, visit: (batch: Batch, partition: number) => void, partitions?: readonly number[]): Promise<void>;
  /** Computes every partition for its effects. Resolves to the tokens of the classes that its tasks encoded. */
  drain(node: Node): Promise<string[]>;
  /** Shows the batches as they are computed, a partition at a time. The task waits while `visit` does. */
  stream(node: Node, visit: (batch: Batch) => Promise<void>): Promise<void>;
  /** Says that the job will read a node more than once. If that would call a user's function again, its rows are kept. */
  keep(node: Node): void;
  /** Whether a node can be computed again, or only in part, with nothing to show for it. False if the job is not optimised. */
  isPure(node: Node): Promise<boolean>;
  find<T>(value: Late<T>): Promise<T>;
  /** Brings a node's rows to the driver still encoded, and gives up as soon as they pass a limit. */
  fetch(node: Node, limits: { readonly maxBytes: number; readonly timeoutMs: number }): Promise<Fetched>;
  /** Runs a shuffle, if it has not run, to learn its size. */
  shuffleBytes(shuffle: Shuffle): Promise<number>;
  /** The same job, for a look at rows that will be computed again: what it reads counts in no accumulator. */
  aside(): Job;
}

export interface Fetched {
  readonly outcome: "complete" | "tooLarge" | "timedOut";
  /** Empty unless it is complete. */
  readonly partitions: readonly Literal[];
  readonly rows: number;
  /** If it is too large, as many as were seen. */
  readonly bytes: number;
}

export function late<T>(find: (job: Job) => Promise<T>): Late<T> {
  return new Late(find);
}

export function resultTooLarge(how: string): Refusal {
  const remedy = "Stream it with toLocalIterator, write it with a sink such as saveAsTextFile, or reduce it first";
  return new Refusal("RDD_RESULT_TOO_LARGE", `the result ${how}. ${remedy}.`);
}

export interface JobRunner {
  /** Runs `body` as one job, which `sc.lastJob` then describes as an action on `target`. */
  run<T>(target: Node, site: CallSite, signal: AbortSignal | undefined, body: (job: Job) => Promise<T>): Promise<T>;
  /** Like `run`, for a job whose promise the program is not given: it does not hold the process open. */
  runInBackground: JobRunner["run"];
  /** Computes a node with the optimiser at work, only to see its code. No accumulator counts it, and no record shows it. */
  tryOut(target: Node, site: CallSite, signal: AbortSignal | undefined): Promise<Trial>;
  /** Forgets a node's cached partitions. */
  dropCache(node: Node): void;
  cacheUsage(node: Node): CacheUsage | undefined;
}

export interface Trial {
  readonly stages: readonly TrialStage[];
  /** Whether every task gave some rows. */
  readonly hasRowsThroughout: boolean;
  /** By any one task. */
  readonly mostRowsRead: number;
  readonly taskMs: number;
  readonly error: unknown;
}

export interface TrialStage {
  readonly feeds: string;
  readonly loops: readonly TrialLoop[];
}

export interface TrialLoop {
  readonly functions: readonly {
    readonly name: string;
    readonly isCompiled: boolean;
    readonly reason: string | undefined;
  }[];
  readonly source: string | undefined;
}

export interface CacheUsage {
  readonly partitions: number;
  readonly memoryBytes: number;
  readonly diskBytes: number;
}
