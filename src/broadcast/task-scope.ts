import { AsyncLocalStorage } from "node:async_hooks";

/** What one attempt at a task has added to each accumulator, by id. */
export type AccumulatorUpdates = Map<number, number | bigint>;

/** A worker runs one task at a time and nothing else, so it is spared the cost of following promises. */
let isWorker = false;
let workerTask: AccumulatorUpdates | undefined;
const driverTask = new AsyncLocalStorage<AccumulatorUpdates>();

export function becomeWorker(): void {
  isWorker = true;
}

export function onWorker(): boolean {
  return isWorker;
}

/** The updates of the task that the calling code belongs to, if it belongs to one. */
export function currentUpdates(): AccumulatorUpdates | undefined {
  return isWorker ? workerTask : driverTask.getStore();
}

export function inTaskScope<T>(updates: AccumulatorUpdates, task: () => Promise<T>): Promise<T> {
  if (!isWorker) return driverTask.run(updates, task);
  workerTask = updates;
  return task();
}
