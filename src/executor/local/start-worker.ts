import { MessageChannel, type MessagePort, SHARE_ENV, Worker } from "node:worker_threads";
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

export function startWorker(settings: WorkerSettings): StartedWorker {
  const { port1, port2 } = new MessageChannel();
  const prelude = 'Object.assign(globalThis, require("node:worker_threads").workerData.globals);';
  const worker = new Worker(prelude + workerSource, {
    eval: true,
    workerData: { globals: { rddHomeUrl: homeUrl, rddLibraryCopies: libraryCopies() }, settings, port: port2 },
    transferList: [port2],
    env: SHARE_ENV,
    execArgv: flagsForTasks(process.execArgv),
    resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB },
  });
  return { worker, port: port1 };
}
