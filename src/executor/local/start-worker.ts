import { MessageChannel, type MessagePort, SHARE_ENV, Worker } from "node:worker_threads";
import { MB } from "../../support/bytes.js";
import { YOUNG_GENERATION_MB } from "../../support/heap.js";
import { homeUrl, libraryCopies } from "../../support/libraries.js";
import { flagsForTasks } from "../../support/node-flags.js";
import { workerSource } from "../worker-source.js";
import type { WorkerSettings } from "./protocol.js";

export interface StartedWorker {
  readonly worker: Worker;
  /** A channel of our own, since a user's function or package may post on `parentPort`. */
  readonly port: MessagePort;
}

declare const WORKER_CODE_CACHE: string;

/** A bundle has no code cache beside it, and V8 ignores one that another version made. The script is then compiled as usual. */
const LOADER = `{
  const { globals, source, codeCache } = require("node:worker_threads").workerData;
  Object.assign(globalThis, globals);
  let cachedData;
  try { cachedData = require("node:fs").readFileSync(new URL(codeCache, globals.rddHomeUrl)); } catch {}
  new (require("node:vm").Script)(source, { filename: "[worker eval]", cachedData }).runInThisContext();
}`;

export function startWorker(settings: WorkerSettings): StartedWorker {
  const { port1, port2 } = new MessageChannel();
  const globals = { rddHomeUrl: homeUrl, rddLibraryCopies: libraryCopies() };
  // Garbage is outside the budget, so under a small one there should be less of it.
  const isTight = settings.memory.taskBytes < YOUNG_GENERATION_MB * MB;
  const worker = new Worker(LOADER, {
    eval: true,
    workerData: { globals, source: workerSource, codeCache: WORKER_CODE_CACHE, settings, port: port2 },
    transferList: [port2],
    env: SHARE_ENV,
    execArgv: flagsForTasks(process.execArgv),
    resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB / (isTight ? 2 : 1) },
  });
  return { worker, port: port1 };
}
