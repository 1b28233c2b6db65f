import type { Batch } from "../support/batch.js";
import type { CallSite } from "../support/errors.js";
import { Late } from "./late.js";
import type { Node } from "./node.js";

/** What an action can ask of the scheduler while it runs. */
export interface Job {
  /** Computes some partitions (by default all) and shows their batches to `visit`, in order. */
  gather(node: Node, visit: (batch: Batch, partition: number) => void, partitions?: readonly number[]): Promise<void>;
  /** Shows one partition's batches as they are computed. The task waits while `visit` does. */
  stream(node: Node, partition: number, visit: (batch: Batch) => Promise<void>): Promise<void>;
  /** Says that the job will read a node more than once. If that would call a user's function again, its rows are kept. */
  keep(node: Node): void;
  find<T>(value: Late<T>): Promise<T>;
}

export function late<T>(find: (job: Job) => Promise<T>): Late<T> {
  return new Late(find);
}

export interface JobRunner {
  /** Runs `body` as one job, which `sc.lastJob` then describes as an action on `target`. */
  run<T>(target: Node, site: CallSite, signal: AbortSignal | undefined, body: (job: Job) => Promise<T>): Promise<T>;
  /** Forgets a node's cached partitions. */
  dropCache(node: Node): void;
  cacheUsage(node: Node): CacheUsage | undefined;
}

export interface CacheUsage {
  readonly partitions: number;
  readonly memoryBytes: number;
  readonly diskBytes: number;
}
