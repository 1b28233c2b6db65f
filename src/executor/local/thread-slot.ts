import { blame, reportFailure } from "../task-failure.js";
import type { Attempt, AttemptResult } from "./attempt.js";
import type { RunBriefing, ToWorker, WorkerSettings } from "./protocol.js";
import type { Slot, StageRun } from "./slot.js";
import { type StartedWorker, startWorker } from "./start-worker.js";

/** A task that is no longer wanted gets this long to finish, which saves its worker and that worker's compiled code. */
const GRACE_MS = 150;

/** One worker thread, and what it has been told. */
interface Thread extends StartedWorker {
  readonly runs: Set<number>;
  readonly broadcasts: Set<number>;
}

/** A worker thread, replaced when it dies. It holds the process open only while it runs a task. */
export class ThreadSlot implements Slot {
  readonly #settings: WorkerSettings;
  #thread: Thread | undefined;
  #settle: ((outcome: AttemptResult | Error) => void) | undefined;

  constructor(settings: WorkerSettings) {
    this.#settings = settings;
    this.#thread = this.#start();
  }

  async run(run: StageRun, attempt: Attempt, signal: AbortSignal): Promise<AttemptResult> {
    this.#thread ??= this.#start();
    const thread = this.#thread;
    let timer: NodeJS.Timeout | undefined;
    const kill = (): void => {
      timer = setTimeout(() => {
        // A late answer would free the slot, and the next task would go to a dying worker. Its exit frees it instead.
        thread.port.removeAllListeners("message");
        void thread.worker.terminate();
      }, GRACE_MS);
    };
    signal.addEventListener("abort", kill);
    thread.worker.ref();
    const outcome = await new Promise<AttemptResult | Error>((resolve) => {
      this.#settle = resolve;
      this.#post({ kind: "attempt", run: run.id, attempt, briefing: brief(thread, run) });
    });
    this.#settle = undefined;
    thread.worker.unref();
    signal.removeEventListener("abort", kill);
    clearTimeout(timer);
    return outcome instanceof Error ? { failure: reportFailure(blame(outcome, run.stage.site), false) } : outcome;
  }

  forgetRun(id: number): void {
    if (this.#thread?.runs.delete(id)) this.#post({ kind: "forgetRun", id });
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
    port.on("message", (result: AttemptResult) => this.#settle?.(result));
    worker.on("error", (error) => {
      crash = error;
    });
    worker.on("exit", (exitCode) => {
      port.close();
      this.#thread = undefined;
      this.#settle?.(deathOf(exitCode, crash));
    });
    port.unref();
    worker.unref();
    return { worker, port, runs: new Set(), broadcasts: new Set() };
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
  const error = new Error(`the worker that ran a task of this stage ${how}`, crash ? { cause: crash } : undefined);
  return Object.assign(error, { code: "RDD_WORKER_DIED" });
}
