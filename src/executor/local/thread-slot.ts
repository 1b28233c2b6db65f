import { blame, reportFailure } from "../task-failure.js";
import { type Attempt, type AttemptLink, type AttemptResult, type Gauge, newGauge } from "./attempt.js";
import type { FromWorker, RunBriefing, ToWorker, WorkerSettings } from "./protocol.js";
import type { Slot, StageRun } from "./slot.js";
import { type StartedWorker, startWorker } from "./start-worker.js";

/** A task that is no longer wanted gets this long to finish, which saves its worker and that worker's compiled code. */
const GRACE_MS = 150;
const FORGET_MS = 100;

type Answer = Exclude<FromWorker, { madeScratch: true }>;

/** One worker thread, and what it has been told. */
interface Thread extends StartedWorker {
  readonly runs: Set<number>;
  readonly broadcasts: Set<number>;
  isEnding: boolean;
}

/** A worker thread, replaced when it dies. It holds the process open only while it runs a task. */
export class ThreadSlot implements Slot {
  readonly gauge: Gauge = newGauge();
  readonly #settings: WorkerSettings;
  readonly #onScratchMade: () => void;
  readonly #finishedRuns: number[] = [];
  #forgetting: NodeJS.Timeout | undefined;
  #thread: Thread | undefined;
  #receive: ((message: Answer | Error) => void) | undefined;

  constructor(settings: Omit<WorkerSettings, "cancelled" | "gauge">, onScratchMade: () => void) {
    this.#settings = { ...settings, gauge: this.gauge, cancelled: new Int32Array(new SharedArrayBuffer(4)) };
    this.#onScratchMade = onScratchMade;
  }

  warmUp(): Thread {
    this.#thread ??= this.#start();
    return this.#thread;
  }

  async run(run: StageRun, attempt: Attempt, { signal, push }: AttemptLink): Promise<AttemptResult> {
    const thread = this.warmUp();
    const { worker } = thread;
    let timer: NodeJS.Timeout | undefined;
    const abort = (): void => {
      Atomics.store(this.#settings.cancelled, 0, attempt.id);
      this.#post({ kind: "abort", id: attempt.id });
      worker.ref();
      timer = setTimeout(() => {
        // A late answer would free the slot, and the next task would go to a dying worker. Its exit frees it instead.
        thread.isEnding = true;
        void worker.terminate();
      }, GRACE_MS);
    };
    signal.addEventListener("abort", abort);
    worker.ref();
    const outcome = await new Promise<AttemptResult | Error>((resolve) => {
      const receive = async (message: Answer | Error): Promise<void> => {
        if (!("block" in message)) return resolve(message);
        // A reader that never comes back must not hold the process open.
        if (!signal.aborted) worker.unref();
        await push?.(message.block, message.classes);
        if (this.#receive !== receive) return;
        worker.ref();
        this.#post({ kind: "blockTaken", id: attempt.id });
      };
      this.#receive = receive;
      this.#post({
        kind: "attempt",
        run: run.id,
        attempt,
        isStreamed: push !== undefined,
        finishedRuns: this.#finishedRuns.splice(0),
        briefing: brief(thread, run),
      });
    });
    this.#receive = undefined;
    worker.unref();
    signal.removeEventListener("abort", abort);
    clearTimeout(timer);
    return outcome instanceof Error ? { failure: reportFailure(blame(outcome, run.stage.site), false) } : outcome;
  }

  /** Waking a worker costs as much as a tiny task, so this waits a little for the next attempt to carry it. */
  forgetRun(id: number): void {
    if (!this.#thread?.runs.delete(id)) return;
    this.#finishedRuns.push(id);
    this.#forgetting ??= setTimeout(() => {
      this.#forgetting = undefined;
      if (this.#finishedRuns.length > 0) this.#post({ kind: "forgetRuns", finishedRuns: this.#finishedRuns.splice(0) });
    }, FORGET_MS).unref();
  }

  forgetBroadcast(id: number): void {
    if (this.#thread?.broadcasts.delete(id)) this.#post({ kind: "forgetBroadcast", id });
  }

  async stop(): Promise<void> {
    await this.#thread?.worker.terminate();
  }

  #post(message: ToWorker): void {
    this.#thread?.port.postMessage(message);
  }

  #start(): Thread {
    const { worker, port } = startWorker(this.#settings);
    let crash: unknown;
    const thread: Thread = { worker, port, runs: new Set(), broadcasts: new Set(), isEnding: false };
    port.on("message", (message: FromWorker) => {
      if ("madeScratch" in message) this.#onScratchMade();
      else if (!thread.isEnding) this.#receive?.(message);
    });
    worker.on("error", (error) => {
      crash = error;
    });
    worker.on("exit", (exitCode) => {
      port.close();
      this.#thread = undefined;
      this.#receive?.(deathOf(exitCode, crash));
    });
    port.unref();
    worker.unref();
    return thread;
  }
}

function brief(thread: Thread, { id, stage, setup, broadcasts }: StageRun): RunBriefing | undefined {
  if (thread.runs.has(id)) return undefined;
  thread.runs.add(id);
  const lacking = [...broadcasts].filter(([broadcast]) => !thread.broadcasts.has(broadcast));
  for (const [broadcast] of lacking) thread.broadcasts.add(broadcast);
  return { plan: stage.plan, setup, broadcasts: new Map(lacking) };
}

function deathOf(exitCode: number, crash: unknown): Error {
  const how = crash instanceof Error ? `died: ${crash.message}` : `exited with code ${exitCode}`;
  const isFull = (crash as NodeJS.ErrnoException | undefined)?.code === "ERR_WORKER_OUT_OF_MEMORY";
  const remedy = isFull
    ? ". Have your functions hold less at a time, use more partitions, or raise --max-old-space-size."
    : "";
  const error = new Error(
    `the worker that ran a task of this stage ${how}${remedy}`,
    crash ? { cause: crash } : undefined,
  );
  return Object.assign(error, { code: "RDD_WORKER_DIED" });
}
