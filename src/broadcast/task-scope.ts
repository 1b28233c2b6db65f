import { AsyncLocalStorage } from "node:async_hooks";

/** What one attempt at a task has added to each accumulator, by id. */
export type AccumulatorUpdates = Map<number, number | bigint>;

/** It follows promises, so a call that outlives its failed attempt cannot add to the next. */
const task = new AsyncLocalStorage<AccumulatorUpdates>();
let isWorker = false;

export function becomeWorker(): void {
  isWorker = true;
}

export function onWorker(): boolean {
  return isWorker;
}

/** The updates of the task that the calling code belongs to, if it belongs to one. */
export function currentUpdates(): AccumulatorUpdates | undefined {
  return task.getStore();
}

export function inTaskScope<T>(updates: AccumulatorUpdates, body: () => Promise<T>): Promise<T> {
  return task.run(updates, body);
}
