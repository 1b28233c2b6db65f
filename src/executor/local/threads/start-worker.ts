import { setFlagsFromString } from "node:v8";
import { MessageChannel, type MessagePort, SHARE_ENV, Worker } from "node:worker_threads";
import type { MemorySettings } from "../../../storage/task-memory.js";
import { MB } from "../../../support/byte-sizes.js";
import { roomForGarbageMb, YOUNG_GENERATION_MB } from "../../../support/process/heap.js";
import { withOutputForwarded } from "../../../support/process/host-output.js";
import { homeUrl, libraryCopies } from "../../../support/process/libraries.js";
import { flagsForTasks } from "../../../support/process/node-flags.js";
import { workerSource } from "../../worker-source.js";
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

/** Garbage is outside the budget, so under a small one there should be less of it. */
const isTight = ({ taskBytes }: MemorySettings): boolean => taskBytes < YOUNG_GENERATION_MB * MB;

const OLD_SPACE_FLAG = "--initial-old-space-size";
let roomyStarts = 0;

export function hasRoomToGive(memory: MemorySettings): boolean {
  const givenFlags = `${process.execArgv} ${process.env.NODE_OPTIONS}`.replaceAll("_", "-");
  return !isTight(memory) && !givenFlags.includes(OLD_SPACE_FLAG);
}

/**
 * @param isRoomy V8 counts typed arrays against the old generation, and while that is nearly empty runs a full collection for every
 * 16 MB of them. Only a flag gives it more room, and under that flag Node cannot use its own code cache, and starts 40 ms later.
 */
export function startWorker(settings: WorkerSettings, isRoomy: boolean): StartedWorker {
  if (!isRoomy) return start(settings);
  setFlagsFromString(`${OLD_SPACE_FLAG}=${roomForGarbageMb(settings.memory.taskBytes)}`);
  const started = start(settings);
  roomyStarts++;
  const hasStarted = new Promise((resolve) => started.worker.once("online", resolve).once("exit", resolve));
  void hasStarted.then(() => {
    if (--roomyStarts === 0) setFlagsFromString(`${OLD_SPACE_FLAG}=0`);
  });
  return started;
}

function start(settings: WorkerSettings): StartedWorker {
  const { port1, port2 } = new MessageChannel();
  const globals = { rddHomeUrl: homeUrl, rddLibraryCopies: libraryCopies() };
  const worker = new Worker(LOADER, {
    eval: true,
    workerData: { globals, source: workerSource, codeCache: WORKER_CODE_CACHE, settings, port: port2 },
    transferList: [port2],
    env: SHARE_ENV,
    execArgv: flagsForTasks(process.execArgv),
    resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB / (isTight(settings.memory) ? 2 : 1) },
  });
  return { worker: withOutputForwarded(worker), port: port1 };
}
