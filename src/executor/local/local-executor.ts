import { Arena } from "../../storage/arena.js";
import { removeFile } from "../../storage/block-file.js";
import { ScratchFolder } from "../../storage/scratch-folder.js";
import { discardOutput, type TaskOutput } from "../../storage/task-output.js";
import { linkedController, untilAborted } from "../../support/signals.js";
import { type Executor, overLimit, type Stage, type StageOutcome, type Task, type TaskReport } from "../executor.js";
import { StreamRelay } from "../stream-relay.js";
import { toRddError } from "../task-failure.js";
import { blocksOf, outputPath, type StageBlocks, type Storage } from "./attempt.js";
import { DriverSlot } from "./driver-slot.js";
import { Pool } from "./pool.js";
import type { StageRun } from "./slot.js";
import { ThreadSlot } from "./thread-slot.js";

export interface LocalSettings {
  /** With none, every stage must be one for the driver's thread. */
  readonly threads: number;
  readonly memory: number;
  readonly localDir: string;
  readonly maxTaskAttempts: number;
}

/** The share of the budget that holds finished blocks. Running tasks have the rest. */
const STORAGE_SHARE = 0.5;

/** Runs stages on this machine, keeping their blocks in shared memory and scratch files. */
export class LocalExecutor implements Executor {
  readonly #settings: LocalSettings;
  readonly #scratch: ScratchFolder;
  readonly #storage: Storage;
  readonly #threads: Pool;
  readonly #driver: Pool;
  readonly #outputs = new Map<number, StageBlocks>();
  readonly #broadcasts = new Map<number, Uint8Array>();
  #lastId = 0;

  constructor(settings: LocalSettings) {
    this.#settings = settings;
    this.#scratch = new ScratchFolder(settings.localDir);
    this.#storage = { arena: Arena.reserve(settings.memory * STORAGE_SHARE), folder: this.#scratch.path };
    const shared = { arena: this.#storage.arena.memory, folder: this.#scratch.path };
    this.#threads = new Pool(settings.threads, () => new ThreadSlot(shared));
    this.#driver = new Pool(1, () => new DriverSlot(this.#storage));
  }

  async runStage(stage: Stage, signal: AbortSignal): Promise<StageOutcome> {
    const run = this.#prepare(stage);
    const controller = linkedController(signal);
    const attempts = stage.tasks.map((task) => this.#runTask(run, task, controller));
    if (stage.output.kind === "result") watchSize(attempts, stage.output.maxBytes ?? Infinity, controller);
    const settled = Promise.allSettled(attempts).then((outcomes) => {
      controller.unlink();
      for (const slot of this.#threads.slots) slot.forgetRun(run.id);
      return outcomes.flatMap((outcome) => (outcome.status === "fulfilled" ? [outcome.value.output] : []));
    });
    try {
      const done = await untilAborted(Promise.all(attempts), controller.signal);
      const byTask = new Map(done.map(({ report, output }) => [report.partition, output]));
      const blocks = { isShuffle: stage.output.kind === "shuffle", byTask };
      this.#outputs.set(stage.id, blocks);
      const reports = done.map(({ report }) => report);
      if (stage.output.kind !== "result") return { reports };
      return { reports, results: stage.tasks.map((task) => blocksOf(this.#storage, blocks, task.partition)) };
    } catch (error) {
      controller.abort(error);
      void settled.then((outputs) => this.#discard(outputs));
      throw error;
    }
  }

  async broadcast(id: number, bytes: Uint8Array): Promise<void> {
    const shared = new Uint8Array(new SharedArrayBuffer(bytes.length));
    shared.set(bytes);
    this.#broadcasts.set(id, shared);
  }

  async release(id: number): Promise<void> {
    if (this.#broadcasts.delete(id)) for (const slot of this.#threads.slots) slot.forgetBroadcast(id);
    this.#discard(this.#outputs.get(id)?.byTask.values() ?? []);
    this.#outputs.delete(id);
  }

  async stop(): Promise<void> {
    await Promise.all(Array.from(this.#threads.slots, (slot) => slot.stop()));
    this.#scratch.remove();
  }

  #prepare(stage: Stage): StageRun {
    const inputs = new Map<number, StageBlocks>();
    for (const input of stage.tasks.flatMap((task) => task.inputs)) {
      if ("stage" in input) inputs.set(input.stage, this.#outputs.get(input.stage) as StageBlocks);
    }
    const toDisk = stage.output.kind === "cache" && stage.output.level === "DISK_ONLY";
    const broadcasts = new Map(stage.broadcasts.map((id) => [id, this.#broadcasts.get(id) as Uint8Array]));
    return { id: ++this.#lastId, stage, setup: { site: stage.site, toDisk, inputs }, broadcasts };
  }

  async #runTask(
    run: StageRun,
    task: Task,
    controller: AbortController,
  ): Promise<{ report: TaskReport; output: TaskOutput }> {
    const { driverValues, output, site } = run.stage;
    const { signal } = controller;
    const pool = driverValues ? this.#driver : this.#threads;
    const relay =
      output.kind === "stream" ? new StreamRelay(output.push, site, (error) => controller.abort(error)) : undefined;
    return pool[relay ? "withSlotReplaced" : "withSlot"](run, async (slot) => {
      for (let attempts = 1; ; attempts++) {
        signal.throwIfAborted();
        const id = ++this.#lastId;
        const result = await slot.run(run, { id, task }, { signal, push: relay?.newAttempt() });
        if ("report" in result) {
          relay?.finish();
          return result;
        }
        this.#storage.arena.freeAllOf(id);
        removeFile(outputPath(this.#storage, id));
        if (result.failure.isRefusal || attempts >= this.#settings.maxTaskAttempts) {
          throw await toRddError(result.failure, task.partition, attempts);
        }
      }
    });
  }

  #discard(outputs: Iterable<TaskOutput>): void {
    for (const output of outputs) discardOutput(this.#storage.arena, output);
  }
}

function watchSize(
  tasks: readonly Promise<{ report: TaskReport }>[],
  maxBytes: number,
  controller: AbortController,
): void {
  let total = 0;
  const add = ({ report }: { report: TaskReport }): void => {
    total += report.bytes[0];
    if (total > maxBytes) controller.abort(overLimit(total));
  };
  for (const task of tasks) task.then(add, () => {});
}
