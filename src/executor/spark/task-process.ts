import { mkdirSync, read, readSync, symlinkSync, writeSync } from "node:fs";
import { hostname } from "node:os";
import { dirname, join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { promisify } from "node:util";
import { serialize } from "node:v8";
import { Worker } from "node:worker_threads";
import { crc32 } from "node:zlib";
import { forgetBroadcast, receiveBroadcast } from "../../broadcast/broadcast.js";
import { disposeValues, MOST_MS_TO_DISPOSE } from "../../broadcast/made-value.js";
import { releasePerWorker, revivedPerWorkers } from "../../broadcast/revive-handle.js";
import { TaskScope } from "../../broadcast/task-scope.js";
import { relocatePackage, shippedProject } from "../../closure/origins/modules.js";
import { BlockFile } from "../../storage/block-file.js";
import { removeFile, removeFolder } from "../../storage/removal.js";
import { type Scratch, scratchIn } from "../../storage/scratch-folder.js";
import { newController } from "../../support/abort-signals.js";
import { KB, MB } from "../../support/byte-sizes.js";
import { show } from "../../support/errors.js";
import { type LoadedPlan, loadPlan } from "../../task/loaded-plan.js";
import { runTask } from "../../task/run-task.js";
import { blame, type FailureReport, reportFailure } from "../../task/task-failure.js";
import type { TaskReport } from "../../task/task-report.js";
import { forwardStrayErrors, type StrayError } from "../stray-errors.js";
import { encodeMessage, type Message, parseMessage, partsOf, withLengths } from "./frames.js";
import { encodeSpread } from "./spreads.js";
import { type Logs, MOST_STREAM_BUCKETS, type TaskEnding, type TaskOrder } from "./task-order.js";

/** From `rdd_ts_task.py`: three descriptors, and two folders. */
export interface ProcessSettings {
  readonly orders: number;
  readonly answers: number;
  readonly spool: number;
  readonly files: string;
  /** Private to this process. Our own libraries are looked up from here, like the user's. */
  readonly home: string;
}

const STREAM_BUCKET_BYTES = 8 * MB;
const ANSWER_BYTES = 256 * KB;
const MOST_LOGGED = 64 * KB;

/**
 * A task in a busy loop would outlive the Python worker that Spark kills to cancel it. This process has a group of its
 * own, so the commands that it has started go with it. Between tasks, it is first given time to dispose its values.
 */
const WATCHDOG = `
  const { readSync, rmSync } = require("node:fs");
  const { home, isIdle } = require("node:worker_threads").workerData;
  try { while (readSync(0, Buffer.alloc(1)) > 0); } catch {}
  Atomics.wait(isIdle, 0, 1, ${MOST_MS_TO_DISPOSE});
  try { rmSync(home, { recursive: true, force: true }); } catch {}
  process.kill(0, "SIGKILL");`;

/** The whole life of a Node process on a Spark executor. */
export async function serveSparkTasks(settings: ProcessSettings): Promise<never> {
  const { home } = settings;
  const scratch = scratchIn({ path: home, closed: new Int32Array(1) }, () => {});
  const logs = copyLogs();
  const isIdle = new Int32Array(new SharedArrayBuffer(4));
  new Worker(WATCHDOG, { eval: true, workerData: { home, isIdle }, execArgv: [] });
  let uncaught: string | undefined;
  process.on("uncaughtExceptionMonitor", (error) => {
    uncaught = error instanceof Error ? String(error) : show(error);
  });
  const strays: StrayError[] = [];
  forwardStrayErrors((stray) => {
    uncaught = undefined;
    strays.push(stray);
  });
  // The watchdog's read would hold up an ordinary exit, so the code goes as a message.
  process.on("exit", (exitCode) => {
    try {
      removeFolder(home);
      send(settings.answers, { exitCode, uncaught }, []);
    } finally {
      process.kill(0, "SIGKILL");
    }
  });

  let loaded: { readonly stage: number; readonly plan: Promise<LoadedPlan> } | undefined;
  let plan: Uint8Array = new Uint8Array();
  for (;;) {
    const { header: order, blobs } = await readOrder(settings.orders);
    if (blobs[0].length > 0) plan = blobs[0];
    Atomics.store(isIdle, 0, 0);
    followDriver(order);
    const answers = new Answers(settings.answers, order.isStreamed);
    if (loaded?.stage !== order.stage || order.broadcasts.length > 0)
      loaded = { stage: order.stage, plan: prepare(order, plan, blobs.slice(1), settings) };
    const report = await run(order, loaded.plan, settings.spool, scratch, answers);
    // A failed attempt may have left its captured values half changed.
    if ("isRefusal" in report) loaded = undefined;
    // Node reports a forgotten rejection only between turns.
    await setImmediate();
    Atomics.store(isIdle, 0, 1);
    answers.finish(report, logs.splice(0), strays.splice(0));
  }
}

function followDriver({ stage, timeZone, perWorkers }: TaskOrder): void {
  if (process.env.TZ !== timeZone) process.env.TZ = timeZone;
  const live = new Set(perWorkers);
  for (const id of revivedPerWorkers()) if (id < stage && !live.has(id)) releasePerWorker(id);
}

const unreceived = new Map<number, Buffer>();
const linked = new Set<string>();

async function prepare(
  order: TaskOrder,
  plan: Uint8Array,
  broadcasts: readonly Buffer[],
  { files, home }: ProcessSettings,
): Promise<LoadedPlan> {
  // They are sent only once, so one that fails to open is kept for the next attempt.
  for (const [index, id] of order.broadcasts.entries()) unreceived.set(id, broadcasts[index]);
  for (const id of order.forgotten) forgetBroadcast(id);
  for (const { name, root, place, isOwn } of order.packages) {
    const link = join(isOwn ? home : shippedProject(), "node_modules", name);
    if (linked.has(`${link} ${place}`)) continue;
    relocatePackage(root, join(files, place));
    mkdirSync(dirname(link), { recursive: true, mode: 0o700 });
    removeFile(link);
    symlinkSync(join(files, place), link);
    linked.add(`${link} ${place}`);
  }
  for (const id of order.wanted) {
    const bytes = unreceived.get(id);
    if (bytes) await receiveBroadcast(id, bytes);
    unreceived.delete(id);
  }
  return loadPlan(plan);
}

async function run(
  order: TaskOrder,
  plan: Promise<LoadedPlan>,
  spool: number,
  scratch: Scratch,
  answers: Answers,
): Promise<TaskReport | FailureReport> {
  const places = new Map<string, TaskOrder["spooled"][number][]>();
  for (const record of order.spooled) {
    const name = `${record[0]}/${record[1]}`;
    if (!places.get(name)?.push(record)) places.set(name, [record]);
  }
  const inputs = order.task.inputs.map(([stage, partition]) => ({
    *[Symbol.iterator](): Generator<Uint8Array> {
      for (const [, , , , offset, length] of places.get(`${stage}/${partition}`) ?? [])
        yield* partsOf(readExactly(spool, length, offset));
    },
  }));
  const spillFile = new BlockFile(scratch, "spill");
  try {
    const { partition } = order.task;
    const emit = (bucket: number, block: Uint8Array): void => answers.add(bucket, block);
    const host = {
      partition,
      inputs,
      memory: order.memory,
      spillFile,
      signal: newController().signal,
      pulse: () => undefined,
      worker: `${hostname()} process ${process.pid}`,
      emit,
    };
    return await new TaskScope().run(async () => runTask(await plan, host));
  } catch (error) {
    return reportFailure(blame(error, order.site), true);
  } finally {
    spillFile.close();
    removeFile(spillFile.path);
  }
}

/** Sends a task's blocks to Python, many at a time, and then its ending. */
class Answers {
  readonly #descriptor: number;
  readonly #isStreamed: boolean;
  #buckets: number[] = [];
  #records: Buffer[] = [];
  #waitingBytes = 0;
  #totalBytes = 0;
  #lastBucket = 0;
  #fingerprint = 0;

  constructor(descriptor: number, isStreamed: boolean) {
    this.#descriptor = descriptor;
    this.#isStreamed = isStreamed;
  }

  add(bucket: number, block: Uint8Array): void {
    this.#lastBucket = this.#isStreamed
      ? Math.min(MOST_STREAM_BUCKETS - 1, Math.floor(this.#totalBytes / STREAM_BUCKET_BYTES))
      : bucket;
    this.#buckets.push(this.#lastBucket);
    this.#records.push(Buffer.concat(withLengths([block])));
    this.#fingerprint = crc32(block, (this.#fingerprint + bucket) >>> 0);
    this.#totalBytes += block.length;
    this.#waitingBytes += block.length;
    if (this.#waitingBytes >= ANSWER_BYTES) this.#flush();
  }

  finish(report: TaskReport | FailureReport, logs: Logs, strays: readonly StrayError[]): void {
    this.#flush();
    // What is read from a blob can hold on to all of it, and the driver lets go of a spread at once.
    const { spread, ...rest } = report as TaskReport;
    const ending: TaskEnding<typeof report> = {
      report: rest,
      logs,
      strays,
      buckets: this.#totalBytes === 0 ? 0 : this.#lastBucket + 1,
    };
    const outcome = "isRefusal" in report ? (report.isRefusal ? "refused" : "failed") : "done";
    send(this.#descriptor, { outcome, fingerprint: this.#fingerprint }, [serialize(ending), encodeSpread(spread)]);
  }

  #flush(): void {
    if (this.#records.length > 0) send(this.#descriptor, { buckets: this.#buckets }, this.#records);
    [this.#buckets, this.#records, this.#waitingBytes] = [[], [], 0];
  }
}

function send(descriptor: number, header: object, blobs: readonly Uint8Array[]): void {
  const bytes = Buffer.concat(encodeMessage(header, blobs));
  for (let done = 0; done < bytes.length; ) done += writeSync(descriptor, bytes, done);
}

/** Waits without blocking, so that timers and connections are served between tasks. */
async function readOrder(descriptor: number): Promise<Message<TaskOrder>> {
  const parser = parseMessage<TaskOrder>();
  const start = Buffer.allocUnsafe(parser.next().value as number);
  const { bytesRead } = await promisify(read)(descriptor, start, 0, start.length, null);
  if (bytesRead === 0) {
    await disposeValues();
    process.exit(0);
  }
  readExactly(descriptor, start.length - bytesRead).copy(start, bytesRead);
  let step = parser.next(start);
  while (!step.done) step = parser.next(readExactly(descriptor, step.value));
  return step.value;
}

function readExactly(descriptor: number, length: number, position?: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  for (let done = 0; done < length; ) {
    const read = readSync(descriptor, bytes, done, length - done, position === undefined ? null : position + done);
    // Python has gone.
    if (read === 0) process.exit(0);
    done += read;
  }
  return bytes;
}

/** What tasks log goes to the executor's log, and the start of it to the driver too. */
function copyLogs(): Logs {
  const logs: Logs = [];
  let logged = 0;
  // That log is stdout. Python keeps stderr, to say why a process died.
  const write = process.stdout.write.bind(process.stdout) as (...args: unknown[]) => boolean;
  for (const [descriptor, stream] of [
    [1, process.stdout],
    [2, process.stderr],
  ] as const) {
    stream.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      if (logs.length === 0) logged = 0;
      const text = Buffer.from(chunk).toString();
      if (logged <= MOST_LOGGED) {
        logged += text.length;
        logs.push([
          descriptor,
          logged <= MOST_LOGGED ? text : "rdd-ts: the rest of what this task logged is in its executor's log.\n",
        ]);
      }
      return write(chunk, ...rest);
    };
  }
  return logs;
}
