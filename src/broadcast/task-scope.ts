import { AsyncLocalStorage } from "node:async_hooks";
import type { CallSite } from "../support/errors.js";
import type { Summing } from "./summing.js";

/** What one attempt at a task has added to an accumulator. */
export interface TaskSum {
  sum: unknown;
  readonly summing: Summing;
  /** Where the accumulator was made. */
  readonly site: CallSite;
}

/** By the accumulator's id. */
export type TaskSums = Map<number, TaskSum>;

/** A value that outlives tasks, such as a connection, and so may call one task back in the scope of an earlier one. */
export interface Resource {
  /** The running attempts that have read it. */
  readonly readers: Set<TaskScope>;
  /** Set once an attempt that read it has failed, and may have left calls in it. */
  isSuspect: boolean;
  /** Has the next reader make a new one. */
  retire(): void;
  readerLeft(): void;
}

/** The code of an attempt whose count cannot be trusted. The task is not at fault. */
export const UNSURE_COUNT = "RDD_UNSURE_COUNT";

/** One attempt at a task, as its functions and their callbacks see it. */
export class TaskScope {
  sums: TaskSums = new Map();
  /** On the driver's thread, stands for the context that the task belongs to. */
  readonly owner: object | undefined;
  readonly resources = new Set<Resource>();
  #state: "running" | "succeeded" | "failed" = "running";
  #isUnsure = false;

  constructor(owner?: object) {
    this.owner = owner;
  }

  /** The running attempts that code in this scope may be working for. */
  heirs(): TaskScope[] {
    if (this.#state === "running") return [this];
    return [...this.resources].flatMap(({ readers }) => [...readers]);
  }

  /** The running attempt that an update made in this scope counts in: none if it is a failed attempt's, or comes too late. */
  creditor(): TaskScope | "failed" | "late" {
    if (this.#state === "running") return this;
    const suspects = [...this.resources].filter(({ isSuspect }) => isSuspect);
    // This may be the failed attempt's call or the reader's own. Only running the reader again can tell.
    for (const { readers } of suspects) for (const reader of readers) reader.#isUnsure = true;
    return this.heirs().at(-1) ?? (this.#state === "failed" || suspects.length > 0 ? "failed" : "late");
  }

  async run<T>(body: () => Promise<T>): Promise<T> {
    let result: T;
    try {
      result = await scopes.run(this, body);
    } catch (error) {
      this.#end("failed");
      throw error;
    }
    this.#end("succeeded");
    if (!this.#isUnsure) return result;
    const problem = "an accumulator was updated through a perWorker value that a failed attempt had left calls in";
    throw Object.assign(new Error(`${problem}, so its count is unsure. Raise maxTaskAttempts.`), {
      code: UNSURE_COUNT,
    });
  }

  #end(state: "succeeded" | "failed"): void {
    this.#state = state;
    for (const resource of this.resources) {
      resource.isSuspect ||= state === "failed";
      if (this.#isUnsure && resource.isSuspect) resource.retire();
      resource.readers.delete(this);
      resource.readerLeft();
    }
  }
}

/** It follows promises, so a call that outlives its failed attempt cannot add to the next. */
const scopes = new AsyncLocalStorage<TaskScope>();
let isWorker = false;

export function becomeWorker(): void {
  isWorker = true;
}

export function onWorker(): boolean {
  return isWorker;
}

/** Runs `body`, with what the current attempt adds to accumulators going to `sums`. */
export function inTaskScope<T>(sums: TaskSums, body: () => Promise<T>): Promise<T> {
  (currentScope() as TaskScope).sums = sums;
  return body();
}

/** The attempt that started the calling code, if one did. It may have ended. */
export function currentScope(): TaskScope | undefined {
  return scopes.getStore();
}
