import { LostBlock } from "../../storage/block-file.js";
import { readPartition, type TaskOutput } from "../../storage/task-output.js";
import { type LinkedController, linkedController, untilAborted } from "../../support/abort-signals.js";
import { RddError } from "../../support/errors.js";
import { uniqueId } from "../../support/unique-id.js";
import type { FailedAttempt, TaskReport } from "../../task/task-report.js";
import type { StreamOutput, Task } from "../executor.js";
import { StreamRelay } from "../stream-relay.js";
import type { StageBlocks, Storage } from "./attempt.js";
import type { BlockStore } from "./block-store.js";
import type { Lease, Pool } from "./pool.js";
import type { StageRun } from "./slot.js";
import type { StoredStage } from "./stored-stage.js";
import { type RetrySettings, runWithRetries } from "./task-retries.js";

export interface Machinery {
  readonly storage: Storage;
  readonly store: BlockStore;
  readonly threads: Pool;
  readonly driver: Pool;
  readonly maxTaskAttempts: number;
}

export interface Observer {
  /** A task has finished, after this many failed attempts. It may throw, to fail the stage. */
  taskDone(stage: StoredStage, report: TaskReport, failures: number): void;
  attemptFailed(stage: StoredStage, attempt: FailedAttempt): void;
  /** One of the stage's outputs was computed again and came out different. */
  outputChanged(stage: StoredStage): void;
}

/** Something keeps deleting or damaging files, and going on would never end. */
const MOST_LOSSES = 50;

/** Brings about the missing outputs of one stage, and first, by the same means, any of its inputs that have been lost. */
export class StageCompleter {
  readonly #machinery: Machinery;
  readonly #stored: StoredStage;
  readonly #observer: Observer;
  readonly #controller: LinkedController;
  readonly #retries: RetrySettings;
  /** By partition, for streamed tasks that have started and not succeeded. */
  readonly #relays = new Map<number, StreamRelay>();
  readonly #losses = new Map<string, number>();
  /** For a result stage, the blocks of each task. */
  results: Uint8Array[][] | undefined;

  constructor(machinery: Machinery, stored: StoredStage, observer: Observer, signal: AbortSignal) {
    const controller = linkedController(signal);
    this.#machinery = machinery;
    this.#stored = stored;
    this.#observer = observer;
    this.#controller = controller;
    const { storage, maxTaskAttempts } = machinery;
    const maxAttempts = stored.stage.isLastAttempt ? 1 : maxTaskAttempts;
    const onFailure = (attempt: FailedAttempt): void => observer.attemptFailed(stored, attempt);
    this.#retries = { storage, maxAttempts, failures: new Map(), signal: controller.signal, onFailure };
  }

  /** Rejects at the first failure. Tasks that are still running are stopped, and keep their blocks pinned until they have. */
  complete(partitions?: ReadonlySet<number>): Promise<void> {
    const [stored, { store }, controller] = [this.#stored, this.#machinery, this.#controller];
    store.pin(stored);
    stored.runs.add(controller);
    const work = this.#rounds(partitions).finally(() => {
      controller.unlink();
      stored.runs.delete(controller);
      store.unpin(stored, false);
    });
    return untilAborted(work, controller.signal);
  }

  async #rounds(partitions: ReadonlySet<number> | undefined): Promise<void> {
    const [stored, { store }] = [this.#stored, this.#machinery];
    for (let tasks = stored.missingFor(partitions); tasks.length > 0; tasks = stored.missingFor(partitions)) {
      this.#controller.signal.throwIfAborted();
      const needs = stored.needsOf(tasks);
      const damaged = (): [StoredStage, Set<number>][] =>
        [...needs].filter(([input, needed]) => input.missingFor(needed).length > 0);
      for (const input of needs.keys()) store.pin(input);
      try {
        while (damaged().length > 0) await Promise.all(damaged().map(([input, needed]) => this.#repair(input, needed)));
        await this.#runTasks(tasks, [...needs.keys()]);
        if (stored.stage.output.kind === "result" && stored.missingFor().length === 0) this.#readResults();
      } catch (error) {
        this.#controller.abort(error);
      } finally {
        for (const input of needs.keys()) store.unpin(input, true);
      }
    }
    this.#controller.signal.throwIfAborted();
  }

  #repair(input: StoredStage, needed: ReadonlySet<number>): Promise<void> {
    const { signal } = this.#controller;
    const repair = input.repairs.then(() =>
      new StageCompleter(this.#machinery, input, this.#observer, signal).complete(needed),
    );
    input.repairs = repair.catch(() => {});
    return untilAborted(repair, signal);
  }

  /** Resolves when no task is running any more. After a loss, the tasks that have not started wait for the next round. */
  async #runTasks(tasks: readonly Task[], inputs: readonly StoredStage[]): Promise<void> {
    const [stored, { threads, driver }] = [this.#stored, this.#machinery];
    const run = runOf(stored, inputs);
    const pool = stored.stage.driverValues ? driver : threads;
    const lostPaths: string[] = [];
    const runTask = async (task: Task, lease: Lease, relay?: StreamRelay): Promise<TaskReport | undefined> => {
      const { slot } = lease;
      if (lostPaths.length > 0) return undefined;
      stored.gauges.add(slot.gauge.fill(0));
      try {
        const ending = await runWithRetries(lease, run, task, this.#retries, relay);
        if ("report" in ending) {
          this.#accept(ending.report, ending.output);
          return ending.report;
        }
        lostPaths.push(ending.lostPath);
      } catch (error) {
        this.#controller.abort(error);
      } finally {
        stored.gauges.delete(slot.gauge);
      }
      return undefined;
    };
    stored.briefedRuns++;
    const { output } = stored.stage;
    if (output.kind === "stream") {
      await this.#stream(tasks, output, (task, relay) =>
        pool.withSlot(run, (lease) => runTask(task, lease, relay), true),
      );
    } else {
      await Promise.all(tasks.map((task) => pool.withSlot(run, (lease) => runTask(task, lease))));
    }
    stored.briefedRuns--;
    for (const slot of threads.slots) slot.forgetRun(run.id);
    for (const path of lostPaths) this.#noteLoss(path, inputs);
  }

  /** Runs tasks in turn, until one does not succeed. Between two, the reader is waited for with no slot held. */
  async #stream(
    tasks: readonly Task[],
    { push, taskDone }: StreamOutput,
    runTask: (task: Task, relay: StreamRelay) => Promise<TaskReport | undefined>,
  ): Promise<void> {
    const fail = (error: unknown): void => this.#controller.abort(error);
    for (const task of tasks) {
      const relay = this.#relays.get(task.partition) ?? new StreamRelay(push, this.#stored.stage.site, fail);
      this.#relays.set(task.partition, relay);
      const report = await runTask(task, relay);
      if (report === undefined || this.#controller.signal.aborted) return;
      this.#relays.delete(task.partition);
      await untilAborted(taskDone(report), this.#controller.signal).catch(fail);
    }
  }

  /** What is on disk is read now, while a lost file can still be made again. */
  #readResults(): void {
    const { stage, outputs } = this.#stored;
    const { arena } = this.#machinery.storage;
    try {
      this.results = stage.tasks.map(({ partition }) => [
        ...readPartition(arena, [outputs.get(partition) as TaskOutput], partition),
      ]);
    } catch (error) {
      if (!(error instanceof LostBlock)) throw error;
      this.#noteLoss(error.path, [this.#stored]);
    }
  }

  /** A file that belongs to no output was a task's own, such as its spill. */
  #noteLoss(path: string, holders: readonly StoredStage[]): void {
    const lost = holders.flatMap((holder) =>
      this.#machinery.store.forgetDamaged(holder, path).map((partition) => `${holder.stage.id}/${partition}`),
    );
    for (const name of lost.length > 0 ? lost : [`own/${this.#stored.outputs.size}`]) {
      this.#losses.set(name, (this.#losses.get(name) ?? 0) + 1);
      if ((this.#losses.get(name) as number) <= MOST_LOSSES) continue;
      const problem = `scratch files such as ${path} keep going missing or being damaged`;
      const details = { code: "RDD_LOCAL_DIR", site: this.#stored.stage.site };
      throw new RddError(`${problem}. Set the option localDir to a folder that nothing else cleans.`, details);
    }
  }

  #accept(report: TaskReport, output: TaskOutput): void {
    const stored = this.#stored;
    if (!this.#machinery.store.put(stored, report.partition, output)) this.#dropDependents(report.partition);
    this.#observer.taskDone(stored, report, this.#retries.failures.get(report.partition) ?? 0);
  }

  /** An output came back different, so what was made from the old one cannot be mixed with what is made from the new. */
  #dropDependents(partition: number): void {
    const { store } = this.#machinery;
    const problem =
      "its output was lost or evicted and came out different when it was computed again, as with random keys";
    const remedy = "Run the action again; to rule this out, make the rows repeatable or checkpoint() the RDD";
    const error = new RddError(`${problem}. ${remedy}.`, {
      code: "RDD_NOT_REPEATABLE",
      site: this.#stored.stage.site,
      partition,
    });
    const dependents = store.dependentsOf(this.#stored);
    const wereUsed = dependents.some((stage) => stage.runs.size > 0 && stage.outputs.size + stage.briefedRuns > 0);
    this.#observer.outputChanged(this.#stored);
    // The partitions of a cache stand alone, but each output of a shuffle has a part in all of them.
    const stale = this.#stored.level === undefined ? [this.#stored, ...dependents] : dependents;
    for (const job of stale.flatMap((stage) => [...stage.servedJobs])) job.abort(error);
    for (const stage of dependents) {
      if (wereUsed) for (const run of stage.runs) run.abort(error);
      for (const each of [...stage.outputs.keys()]) store.forget(stage, each);
      stage.fingerprints.clear();
    }
  }
}

function runOf({ stage, broadcasts }: StoredStage, inputs: readonly StoredStage[]): StageRun {
  const blocksOf = ({ stage: { output, tasks }, outputs }: StoredStage): StageBlocks => ({
    isShuffle: output.kind === "shuffle",
    // In the order of the tasks, whatever order they finished in.
    byTask: new Map(
      tasks.flatMap(({ partition }) =>
        outputs.has(partition) ? [[partition, outputs.get(partition) as TaskOutput] as const] : [],
      ),
    ),
  });
  const toDisk = stage.output.kind === "cache" && stage.output.level === "DISK_ONLY";
  const setup = { site: stage.site, toDisk, inputs: new Map(inputs.map((input) => [input.stage.id, blocksOf(input)])) };
  return { id: uniqueId(), stage, setup, broadcasts };
}
