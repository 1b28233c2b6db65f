import { setImmediate } from "node:timers/promises";
import { type MessagePort, threadId } from "node:worker_threads";
import { forgetBroadcast, receiveBroadcast } from "../../../broadcast/broadcast.js";
import { disposeValues, hasMadeValues, hasValuesToDispose } from "../../../broadcast/made-value.js";
import { releasePerWorker } from "../../../broadcast/revive-handle.js";
import { Arena } from "../../../storage/arena.js";
import { scratchIn } from "../../../storage/scratch-folder.js";
import { newController } from "../../../support/abort-signals.js";
import { hasRunSetup, type LoadedPlan, loadPlan } from "../../../task/loaded-plan.js";
import type { PushBlock } from "../../../task/task-report.js";
import { forwardStrayErrors } from "../../stray-errors.js";
import { runAttempt, type Storage } from "../attempt.js";
import { LEFTOVER_MS, LeftoverWatch } from "./leftovers.js";
import {
  type AttemptOrder,
  type FromWorker,
  Holdings,
  type RunBriefing,
  type ToWorker,
  type WorkerSettings,
} from "./protocol.js";

interface Briefed extends RunBriefing {
  loaded?: Promise<LoadedPlan> | undefined;
}

/** A worker thread's whole life. */
export function serveTasks(port: MessagePort, settings: WorkerSettings): void {
  const scratch = scratchIn(settings.place, () => port.postMessage({ madeScratch: true } satisfies FromWorker));
  const storage: Storage = { arena: new Arena(settings.arena), scratch, memory: settings.memory };
  const runs = new Map<number, Briefed>();
  /** Broadcasts to forget, each after the runs that were under way when the driver asked, since those may yet read it. */
  const recalled = new Map<number, number[]>();
  const leftovers = new LeftoverWatch((hasLeftovers) => port.postMessage({ hasLeftovers } satisfies FromWorker));
  forwardStrayErrors((stray) => port.postMessage({ stray } satisfies FromWorker));

  let current: { readonly id: number; readonly controller: AbortController; onTaken?: () => void } | undefined;

  async function attempt(order: AttemptOrder): Promise<void> {
    followTimeZone();
    if (order.briefing) runs.set(order.run, order.briefing);
    for (const id of order.briefing?.broadcasts.keys() ?? []) recalled.delete(id);
    const run = runs.get(order.run) as Briefed;
    const running: typeof current = { id: order.attempt.id, controller: newController() };
    const push: PushBlock = (block, classes) =>
      new Promise((resolve) => {
        running.onTaken = resolve;
        port.postMessage({ block, classes } satisfies FromWorker, [block.buffer as ArrayBuffer]);
      });
    current = running;
    run.loaded ??= load(run);
    const pulse = (): undefined => {
      if (Atomics.load(settings.cancelled, 0) === running.id) throw new Error("The task was cancelled.");
    };
    const link = {
      signal: running.controller.signal,
      pulse,
      gauge: settings.gauge,
      worker: `thread ${threadId}`,
      push: order.isStreamed ? push : undefined,
    };
    const result = await runAttempt(storage, run.setup, run.loaded, order.attempt, link);
    // A failed attempt may have left its captured values half changed.
    if ("failure" in result) run.loaded = undefined;
    // Node reports a forgotten rejection only between turns, and the driver must hear of it before the job ends.
    await setImmediate();
    await Promise.all([drained(process.stdout), drained(process.stderr)]);
    leftovers.check();
    Atomics.store(settings.holdings, 0, holdings());
    port.postMessage(result satisfies FromWorker);
  }

  function forgetRecalled(): void {
    for (const [id, readers] of recalled) {
      if (readers.some((run) => runs.has(run))) continue;
      recalled.delete(id);
      forgetBroadcast(id);
    }
  }

  async function stop(): Promise<void> {
    await disposeValues();
    // The thread now ends by itself, as soon as it has nothing left to do.
    port.unref();
    setTimeout(() => process.exit(), LEFTOVER_MS).unref();
  }

  port.on("message", (message: ToWorker) => {
    if ("finishedRuns" in message) for (const id of message.finishedRuns) runs.delete(id);
    if (message.kind === "forgetBroadcast") recalled.set(message.id, [...runs.keys()]);
    forgetRecalled();
    if (message.kind === "attempt") void attempt(message);
    else if (message.kind === "forgetRuns" || message.kind === "forgetBroadcast") return;
    else if (message.kind === "releasePerWorker") releasePerWorker(message.id);
    else if (message.kind === "stop") void stop();
    else if (message.id !== current?.id) return;
    else if (message.kind === "abort") current.controller.abort();
    else current.onTaken?.();
  });
}

function holdings(): number {
  if (hasValuesToDispose()) return Holdings.Disposables;
  return hasMadeValues() || hasRunSetup ? Holdings.SetUp : Holdings.Nothing;
}

let timeZone = process.env.TZ;

/** Threads share the environment, but only the one that sets `TZ` forgets the zone that it has cached. */
function followTimeZone(): void {
  if (process.env.TZ === timeZone) return;
  timeZone = process.env.TZ;
  if (timeZone === undefined) delete process.env.TZ;
  else process.env.TZ = timeZone;
}

async function load({ plan, broadcasts }: RunBriefing): Promise<LoadedPlan> {
  for (const [id, bytes] of broadcasts) await receiveBroadcast(id, bytes);
  return loadPlan(plan);
}

/** What a task logged must reach the driver before the job can end, and the process with it. */
function drained(stream: NodeJS.WriteStream): Promise<unknown> | undefined {
  return stream.writableLength > 0 ? new Promise((resolve) => stream.write("", resolve)) : undefined;
}
