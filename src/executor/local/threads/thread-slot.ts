import { receiveMessageOnPort } from "node:worker_threads";
import { MOST_MS_TO_DISPOSE } from "../../../broadcast/made-value.js";
import { blame, reportFailure } from "../../../task/task-failure.js";
import { raiseStrayError } from "../../stray-errors.js";
import { type Attempt, type AttemptLink, type AttemptResult, type Gauge, newGauge } from "../attempt.js";
import type { Slot, StageRun } from "../slot.js";
import { LEFTOVER_MS } from "./leftovers.js";
import {
  type Answer,
  type FromWorker,
  Holdings,
  type RunBriefing,
  type ToWorker,
  type WorkerSettings,
} from "./protocol.js";
import { hasRoomToGive, type StartedWorker, startWorker } from "./start-worker.js";

/** A task that is no longer wanted gets this long to finish, which saves its worker and that worker's compiled code. */
const GRACE_MS = 150;
/** A worker that is ended by force disposes nothing, so one with values to dispose gets longer. */
const DISPOSER_GRACE_MS = 2000;
const FORGET_MS = 100;

/** One worker thread, and what it has been told. */
interface Thread extends StartedWorker {
  readonly runs: Set<number>;
  readonly broadcasts: Set<number>;
  readonly exited: Promise<void>;
  hasWorked: boolean;
  hasLeftovers: boolean;
  isEnding: boolean;
}

/** A worker thread, replaced when it dies. */
export class ThreadSlot implements Slot {
  readonly gauge: Gauge = newGauge();
  readonly #settings: WorkerSettings;
  readonly #onScratchMade: () => void;
  readonly #finishedRuns: number[] = [];
  #forgetting: NodeJS.Timeout | undefined;
  #thread: Thread | undefined;
  #isRoomy = false;
  #retired: Promise<void> | undefined;
  #answered: Promise<unknown> | undefined;
  #receive: ((message: Answer | Error) => void) | undefined;

  constructor(settings: Omit<WorkerSettings, "cancelled" | "holdings" | "gauge">, onScratchMade: () => void) {
    const [cancelled, holdings] = [0, 1].map(() => new Int32Array(new SharedArrayBuffer(4)));
    this.#settings = { ...settings, gauge: this.gauge, cancelled, holdings };
    this.#onScratchMade = onScratchMade;
  }

  warmUp(): Thread {
    this.#thread ??= this.#start();
    return this.#thread;
  }

  async run(run: StageRun, attempt: Attempt, { signal, push }: AttemptLink): Promise<AttemptResult> {
    if (run.stage.isLarge && !this.#isRoomy) this.#becomeRoomy();
    const thread = this.warmUp();
    thread.hasWorked = true;
    let timer: NodeJS.Timeout | undefined;
    const abort = (): void => {
      Atomics.store(this.#settings.cancelled, 0, attempt.id);
      this.#post({ kind: "abort", id: attempt.id });
      const grace = this.#holds(Holdings.Disposables) ? DISPOSER_GRACE_MS : GRACE_MS;
      timer = setTimeout(terminate, grace, thread);
    };
    signal.addEventListener("abort", abort);
    const answered = new Promise<AttemptResult | Error>((resolve) => {
      const receive = async (message: Answer | Error): Promise<void> => {
        if (!("block" in message)) return resolve(message);
        await push?.(message.block, message.classes);
        if (this.#receive !== receive) return;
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
    this.#answered = answered;
    const outcome = await answered;
    this.#receive = undefined;
    this.#answered = undefined;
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

  releasePerWorker(id: number): void {
    if (this.#thread?.hasWorked) this.#post({ kind: "releasePerWorker", id });
  }

  async stop(): Promise<void> {
    // A running attempt has been cancelled, so it or its thread will soon end.
    await Promise.all([this.#answered, this.#retired]);
    const thread = this.#thread;
    if (thread === undefined) return;
    this.#post({ kind: "stop" });
    // Only a thread that is stuck in a loop misses its own deadlines.
    const timer = setTimeout(terminate, thread.hasWorked ? MOST_MS_TO_DISPOSE + 2 * LEFTOVER_MS : 0, thread);
    await thread.exited;
    clearTimeout(timer);
  }

  #holds(holdings: number): boolean {
    return Atomics.load(this.#settings.holdings, 0) === holdings;
  }

  /** A heap's limits are fixed when its thread starts, so this takes a new thread, unless the user would lose by that. */
  #becomeRoomy(): void {
    const thread = this.#thread;
    if (!hasRoomToGive(this.#settings.memory) || !this.#holds(Holdings.Nothing) || thread?.hasLeftovers) return;
    this.#isRoomy = true;
    if (thread === undefined) return;
    this.#thread = undefined;
    this.#retired = thread.exited;
    terminate(thread);
  }

  #post(message: ToWorker): void {
    this.#thread?.port.postMessage(message);
  }

  #start(): Thread {
    const { worker, port } = startWorker(this.#settings, this.#isRoomy);
    let crash: unknown;
    let lingering: NodeJS.Timeout | undefined;
    const exited = new Promise<void>((resolve) => worker.once("exit", () => resolve()));
    const thread: Thread = {
      worker,
      port,
      exited,
      runs: new Set(),
      broadcasts: new Set(),
      hasWorked: false,
      hasLeftovers: false,
      isEnding: false,
    };
    const hear = (message: FromWorker): void => {
      if ("madeScratch" in message) this.#onScratchMade();
      else if ("stray" in message) void raiseStrayError(message.stray);
      else if ("hasLeftovers" in message) linger(message.hasLeftovers);
      else if (!thread.isEnding) this.#receive?.(message);
    };
    // As in plain Node, a program does not end before a write that it forgot to wait for.
    const linger = (hasLeftovers: boolean): void => {
      thread.hasLeftovers = hasLeftovers;
      clearTimeout(lingering);
      if (hasLeftovers) lingering = setTimeout(() => {}, 2 * LEFTOVER_MS);
    };
    port.on("message", hear);
    worker.on("error", (error) => {
      crash = error;
    });
    worker.on("exit", (exitCode) => {
      thread.isEnding = true;
      for (let last = receiveMessageOnPort(port); last; last = receiveMessageOnPort(port)) hear(last.message);
      port.close();
      linger(false);
      if (this.#thread !== thread) return;
      Atomics.store(this.#settings.holdings, 0, Holdings.Nothing);
      this.#thread = undefined;
      if (this.#receive) this.#receive(deathOf(exitCode, crash));
      else if (crash) console.warn(`rdd-ts: a worker died between tasks, and will be replaced: ${String(crash)}`);
    });
    port.unref();
    worker.unref();
    return thread;
  }
}

/** A late answer would free the slot, and the next task would go to a dying worker. Its exit frees it instead. */
function terminate(thread: Thread): void {
  thread.isEnding = true;
  void thread.worker.terminate();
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
