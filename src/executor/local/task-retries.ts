import { UNSURE_COUNT } from "../../broadcast/task-scope.js";
import { removeFile } from "../../storage/removal.js";
import type { TaskOutput } from "../../storage/task-output.js";
import { uniqueId } from "../../support/unique-id.js";
import { toRddError } from "../../task/task-failure.js";
import type { FailedAttempt, PushBlock, TaskReport } from "../../task/task-report.js";
import type { Task } from "../executor.js";
import type { StreamRelay } from "../stream-relay.js";
import { outputFile, type Storage, spillFile } from "./attempt.js";
import type { Lease } from "./pool.js";
import type { StageRun } from "./slot.js";

export type TaskEnding = { readonly report: TaskReport; readonly output: TaskOutput } | { readonly lostPath: string };

export interface RetrySettings {
  readonly storage: Storage;
  readonly maxAttempts: number;
  /** Failed attempts so far, by partition. */
  readonly failures: Map<number, number>;
  readonly signal: AbortSignal;
  onFailure(attempt: FailedAttempt): void;
}

/** Tries a task until it succeeds, has used up its attempts, or finds that a file is lost, which is not its fault. */
export async function runWithRetries(
  { slot, awaitReader }: Lease,
  run: StageRun,
  task: Task,
  settings: RetrySettings,
  relay?: StreamRelay,
): Promise<TaskEnding> {
  const { storage, failures, signal } = settings;
  for (;;) {
    signal.throwIfAborted();
    const id = uniqueId();
    const pass = relay?.newAttempt();
    const push: PushBlock | undefined = pass && ((block, classes) => awaitReader(pass(block, classes)));
    const start = performance.now();
    const result = await slot.run(run, { id, task }, { signal, push });
    // An output that comes after the abort may be stale, or have been made again by a later run.
    if ("report" in result && !signal.aborted) {
      relay?.finish();
      return result;
    }
    // A worker that died has cleaned up nothing.
    storage.arena.freeAllOf(id);
    for (const file of [outputFile, spillFile]) removeFile(file(storage.scratch, id).path);
    if ("report" in result) throw signal.reason;
    const { failure, worker } = result;
    if (failure.lostPath !== undefined) return { lostPath: failure.lostPath };
    signal.throwIfAborted();
    // Its suspect values have been replaced, so this does not recur without a real failure.
    if (failure.code === UNSURE_COUNT) continue;
    const attempts = (failures.get(task.partition) ?? 0) + 1;
    failures.set(task.partition, attempts);
    const [startedAt, milliseconds] = [performance.timeOrigin + start, performance.now() - start];
    settings.onFailure({ partition: task.partition, worker, startedAt, milliseconds, message: failure.message });
    if (failure.isRefusal || attempts >= settings.maxAttempts)
      throw await toRddError(failure, task.partition, attempts);
  }
}
