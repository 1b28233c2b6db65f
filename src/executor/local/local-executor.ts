import { onPerWorkerReleased } from "../../broadcast/per-worker.js";
import type { CacheUsage } from "../../graph/job.js";
import { Arena } from "../../storage/arena.js";
import { ScratchFolder } from "../../storage/scratch-folder.js";
import { sumOf } from "../../support/sums.js";
import { refuseOverLimit, type TaskProgress, type TaskReport } from "../../task/task-report.js";
import type { Executor, Stage, StageOutcome, StageWatchers } from "../executor.js";
import { BlockStore } from "./block-store.js";
import { DriverSlot } from "./driver-slot.js";
import { Pool } from "./pool.js";
import { type Machinery, type Observer, StageCompleter } from "./stage-completer.js";
import { StoredStage } from "./stored-stage.js";
import { ThreadSlot } from "./threads/thread-slot.js";

export interface LocalSettings {
  /** With none, every stage must be one for the driver's thread. */
  readonly threads: number;
  readonly memory: number;
  readonly localDir: string;
  readonly maxTaskAttempts: number;
}

/** The budget's shares for finished blocks and for running tasks. The rest is for garbage that awaits collection. */
const STORAGE_SHARE = 0.5;
const TASK_SHARE = 0.4;

/** Runs stages on this machine, keeping their blocks in shared memory and scratch files. */
export class LocalExecutor implements Executor {
  readonly #folder: ScratchFolder;
  readonly #machinery: Machinery;
  readonly #unsubscribe: () => void;
  readonly #stages = new Map<number, StoredStage>();
  readonly #broadcasts = new Map<number, Uint8Array>();

  /** @param owner stands for the context */
  constructor({ threads, memory: contextBytes, localDir, maxTaskAttempts }: LocalSettings, owner?: object) {
    const folder = new ScratchFolder(localDir);
    const arena = Arena.reserve(contextBytes * STORAGE_SHARE);
    const memory = { contextBytes, taskBytes: (contextBytes * TASK_SHARE) / Math.max(1, threads) };
    const storage = { arena, scratch: folder.scratch, memory };
    this.#folder = folder;
    this.#machinery = {
      storage,
      store: new BlockStore(storage),
      threads: new Pool(
        threads,
        () => new ThreadSlot({ arena: arena.memory, place: folder.place, memory }, () => folder.guard()),
      ),
      driver: new Pool(1, () => new DriverSlot(storage, owner ?? this), 0),
      maxTaskAttempts,
    };
    this.#unsubscribe = onPerWorkerReleased((id) => {
      for (const slot of this.#machinery.threads.slots) slot.releasePerWorker(id);
    });
  }

  async runStage(
    stage: Stage,
    signal: AbortSignal,
    { job, taskDone, attemptFailed }: StageWatchers = {},
  ): Promise<StageOutcome> {
    const stored = this.#register(stage);
    const reports = new Map<number, TaskReport>();
    const outcome = { failedAttempts: 0, recomputed: new Map<number, number>() };
    const total = { bytes: 0, heapBytes: 0 };
    const { store } = this.#machinery;
    const changed = new Set<StoredStage>();
    const observer: Observer = {
      // If it were dropped between two readers, each one's repair would undo the other's for ever.
      outputChanged(source) {
        if (!changed.has(source)) store.pin(source);
        changed.add(source);
      },
      attemptFailed(source, attempt) {
        if (source === stored) attemptFailed?.(attempt);
      },
      taskDone({ stage: { id } }, report, failures) {
        outcome.failedAttempts += failures;
        if (id !== stage.id) outcome.recomputed.set(id, (outcome.recomputed.get(id) ?? 0) + 1);
        if (id !== stage.id || reports.has(report.partition)) return;
        reports.set(report.partition, report);
        taskDone?.(report);
        total.bytes += report.bytes;
        total.heapBytes += report.heapBytes;
        if (stage.output.kind === "result") refuseOverLimit(total, stage.output.limit);
      },
    };
    // A result is read in place, so it must not be moved before it is released.
    if (stage.output.kind === "result") store.pin(stored);
    try {
      const completer = new StageCompleter(this.#machinery, stored, observer, signal);
      await completer.complete();
      if (job) for (const input of stored.inputs.values()) input.noteServed(job);
      const { results } = completer;
      return { ...outcome, reports: stage.tasks.map(({ partition }) => reports.get(partition) as TaskReport), results };
    } catch (error) {
      await this.release(stage.id);
      throw error;
    } finally {
      for (const source of changed) store.unpin(source, true);
    }
  }

  async broadcast(id: number, bytes: Uint8Array): Promise<void> {
    const shared = new Uint8Array(new SharedArrayBuffer(bytes.length));
    shared.set(bytes);
    this.#broadcasts.set(id, shared);
  }

  async release(id: number): Promise<void> {
    const { store, threads } = this.#machinery;
    if (this.#broadcasts.delete(id)) for (const slot of threads.slots) slot.forgetBroadcast(id);
    const stored = this.#stages.get(id);
    if (stored === undefined) return;
    this.#stages.delete(id);
    if (stored.stage.output.kind === "result") store.unpin(stored, false);
    store.release(stored);
  }

  usage(id: number): CacheUsage | undefined {
    const stored = this.#stages.get(id);
    return stored && this.#machinery.store.usage(stored);
  }

  progress(id: number): TaskProgress {
    const total = (figure: number): number => sumOf(this.#stages.get(id)?.gauges ?? [], (gauge) => gauge[figure]);
    return { rowsRead: total(0), spilledBytes: total(1) };
  }

  async stop(): Promise<void> {
    this.#unsubscribe();
    await Promise.all(Array.from(this.#machinery.threads.slots, (slot) => slot.stop()));
    this.#folder.remove();
  }

  #register(stage: Stage): StoredStage {
    const inputs = new Map<number, StoredStage>();
    for (const input of stage.tasks.flatMap((task) => task.inputs)) {
      if ("stage" in input) inputs.set(input.stage, this.#stages.get(input.stage) as StoredStage);
    }
    const stored = new StoredStage(
      stage,
      inputs,
      new Map(stage.broadcasts.map((id) => [id, this.#broadcasts.get(id) as Uint8Array])),
    );
    this.#stages.set(stage.id, stored);
    return stored;
  }
}
