import type { MessagePort } from "node:worker_threads";
import { forgetBroadcast, receiveBroadcast } from "../../broadcast/broadcast.js";
import { Arena } from "../../storage/arena.js";
import { type LoadedPlan, loadPlan } from "../plan.js";
import { runAttempt, type Storage } from "./attempt.js";
import type { RunBriefing, ToWorker, WorkerSettings } from "./protocol.js";

interface Briefed extends RunBriefing {
  loaded?: Promise<LoadedPlan> | undefined;
}

/** A worker thread's whole life. */
export function serveTasks(port: MessagePort, settings: WorkerSettings): void {
  const storage: Storage = { arena: new Arena(settings.arena), folder: settings.folder };
  const runs = new Map<number, Briefed>();

  port.on("message", async (message: ToWorker) => {
    if (message.kind !== "attempt")
      return message.kind === "forgetRun" ? runs.delete(message.id) : forgetBroadcast(message.id);
    if (message.briefing) runs.set(message.run, message.briefing);
    const run = runs.get(message.run) as Briefed;
    run.loaded ??= load(run);
    const result = await runAttempt(storage, run.setup, run.loaded, message.attempt, true);
    // A failed attempt may have left its captured values half changed.
    if ("failure" in result) run.loaded = undefined;
    await Promise.all([drained(process.stdout), drained(process.stderr)]);
    port.postMessage(result);
  });
}

async function load({ plan, broadcasts }: RunBriefing): Promise<LoadedPlan> {
  for (const [id, bytes] of broadcasts) await receiveBroadcast(id, bytes);
  return loadPlan(plan);
}

/** What a task logged must reach the driver before the job can end, and the process with it. */
function drained(stream: NodeJS.WriteStream): Promise<unknown> | undefined {
  return stream.writableLength > 0 ? new Promise((resolve) => stream.write("", resolve)) : undefined;
}
