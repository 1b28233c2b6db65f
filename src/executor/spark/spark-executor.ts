import { deserialize } from "node:v8";
import { livePerWorkers } from "../../broadcast/per-worker.js";
import { newController, untilAborted } from "../../support/abort-signals.js";
import { MB } from "../../support/byte-sizes.js";
import { type CallSite, RddError, shortSite } from "../../support/errors.js";
import { roomForGarbageMb, YOUNG_GENERATION_MB } from "../../support/process/heap.js";
import { print } from "../../support/process/host-output.js";
import { resolutionFlags } from "../../support/process/node-flags.js";
import { sumOf } from "../../support/sums.js";
import { uniqueId } from "../../support/unique-id.js";
import { encodePlan, type Plan } from "../../task/plan.js";
import { type FailureReport, toRddError } from "../../task/task-failure.js";
import { refuseOverLimit, type TaskReport } from "../../task/task-report.js";
import type { Executor, Stage, StageOutcome, StageWatchers } from "../executor.js";
import { raiseStrayError } from "../stray-errors.js";
import { type Bridge, BridgeFailure } from "./bridge.js";
import { type Message, partsOf, withLengths } from "./frames.js";
import type { SparkSettings } from "./launch.js";
import { planOfOneTask } from "./one-task-plan.js";
import { PackageShipper } from "./packages.js";
import { decodeSpread } from "./spreads.js";
import { startSpark, TASK_SCRIPT } from "./start.js";
import { MOST_STREAM_BUCKETS, type SparkTask, type StageOrder, type TaskEnding } from "./task-order.js";

/** Stage, partition, task and sequence, each a u32. */
const RECORD_HEADER_BYTES = 16;
/** What Node takes its default locale from. */
const LOCALE_VARIABLES = ["LC_ALL", "LC_MESSAGES", "LANG"];
const UNSEEN_FILE = " Or an executor cannot see it: every executor needs it at this path, on a shared file system.";
const UNSEEN_MODULE =
  "\n  An installed package is shipped if the function names it in a string. Any other file must be at the same path on every executor.";
const LOST_REPORT = "Spark finished the stage, but lost the report of a task. Set RDD_SPARK_LOG=1 to see its log.";
/** What else an error can mean on a cluster, by its code. */
const HINTS = new Map<unknown, string>([
  ["RDD_NO_SUCH_FILE", UNSEEN_FILE],
  ["RDD_UNREADABLE_FILE", UNSEEN_FILE],
  ["RDD_CHECKPOINT", UNSEEN_FILE],
  ["ERR_MODULE_NOT_FOUND", UNSEEN_MODULE],
  ["MODULE_NOT_FOUND", UNSEEN_MODULE],
]);

/** The header of the bridge's answer to a stage. Its blobs are a result's records. */
interface StageAnswer {
  /** The stages that gave other output when Spark ran them again. */
  readonly changed: readonly CallSite[];
}

/** The header of what the bridge sends when a task first succeeds. Its blobs are the task's ending and its spread. */
interface TaskNews {
  /** Its place among the stage's tasks. */
  readonly task: number;
  readonly failedAttempts: number;
}

/** What a stage's tasks have reported so far. */
interface Heard {
  readonly reports: TaskReport[];
  failedAttempts: number;
  /** How many a stream's one task has filled. */
  buckets: number;
}

/** Runs stages on a Spark cluster, which schedules, shuffles, retries and recovers. Tasks run in Node on its executors. */
export class SparkExecutor implements Executor {
  readonly #settings: SparkSettings;
  readonly #shipper = new PackageShipper();
  /** Stages with no task, which Spark never hears of. */
  readonly #empty = new Set<number>();
  /** Each goes to Spark with the first stage that needs it. */
  readonly #broadcasts = new Map<number, { readonly bytes: Uint8Array; sent?: Promise<unknown> | undefined }>();
  /** Those under way. The bridge answers side by side, so a broadcast that is sent again must wait for its release. */
  readonly #releases = new Map<number, Promise<void>>();
  readonly #stopped = newController();
  #bridge: Promise<Bridge> | undefined;

  constructor(settings: SparkSettings) {
    this.#settings = settings;
  }

  async runStage(stage: Stage, signal: AbortSignal, watchers: StageWatchers = {}): Promise<StageOutcome> {
    const { output } = stage;
    if (output.kind !== "stream") return this.#runWhole(stage, signal, watchers);
    // Spark would compute all of a stage's tasks before the reader saw a row.
    const outcome = { reports: [] as TaskReport[], failedAttempts: 0 };
    const whole = deserialize(stage.plan) as Plan;
    for (const task of stage.tasks) {
      const id = uniqueId();
      const plan = encodePlan(planOfOneTask(whole, task.partition));
      const { reports, failedAttempts = 0 } = await this.#runWhole(
        { ...stage, id, plan, tasks: [task] },
        signal,
        watchers,
      );
      await this.release(id);
      outcome.reports.push(reports[0]);
      outcome.failedAttempts += failedAttempts;
      await untilAborted(output.taskDone(reports[0]), signal);
    }
    return outcome;
  }

  async #runWhole(stage: Stage, signal: AbortSignal, { taskDone }: StageWatchers): Promise<StageOutcome> {
    if (stage.tasks.length === 0) {
      this.#empty.add(stage.id);
      return { reports: [], results: [] };
    }
    try {
      const bridge = await untilAborted(this.#prepare(stage), signal);
      const heard: Heard = { reports: new Array(stage.tasks.length), failedAttempts: 0, buckets: 0 };
      const answer = this.#submit(bridge, stage, ({ header, blobs }) => {
        if (signal.aborted) return;
        const { report, buckets } = openEnding<TaskReport>(blobs[0]);
        report.spread = decodeSpread(blobs[1]);
        heard.reports[header.task] = report;
        heard.failedAttempts += header.failedAttempts;
        heard.buckets = buckets;
        taskDone?.(report);
      });
      try {
        return await readOutcome(bridge, stage, await untilAborted(answer, signal), heard, signal);
      } catch (error) {
        // Nobody else will release it, and it may yet succeed. Spark forgets it only when both requests are over.
        void Promise.allSettled([answer, this.#tell("cancel", stage.id)]).then(() => this.release(stage.id));
        throw error;
      }
    } catch (error) {
      throw await this.#explain(error, stage);
    }
  }

  async broadcast(id: number, bytes: Uint8Array): Promise<void> {
    this.#broadcasts.set(id, { bytes });
  }

  async release(id: number): Promise<void> {
    const sent = this.#broadcasts.get(id)?.sent;
    this.#broadcasts.delete(id);
    if (this.#empty.delete(id)) return;
    const release = Promise.allSettled([sent, this.#releases.get(id)]).then(async () => {
      await this.#tell("release", id);
      if (this.#releases.get(id) === release) this.#releases.delete(id);
    });
    this.#releases.set(id, release);
  }

  async stop(): Promise<void> {
    this.#stopped.abort();
    const bridge = await this.#bridge?.catch(() => undefined);
    await bridge?.stop();
  }

  async #tell(method: "cancel" | "release", key: number): Promise<void> {
    try {
      await (await this.#bridge)?.request(method, { key });
    } catch (error) {
      // Nobody waits for this. If Spark has ended, so has what it held.
      if (error instanceof BridgeFailure && method === "cancel" && !this.#stopped.signal.aborted)
        process.emitWarning(`a cancelled stage may still be running. ${error.message}`, { code: "RDD_SPARK" });
    }
  }

  /** Starts Spark at the first job, and sends what the stage needs. Whatever fails here, the next job tries again. */
  async #prepare({ broadcasts }: Stage): Promise<Bridge> {
    this.#bridge ??= startSpark(this.#settings, this.#stopped.signal).catch((error) => {
      this.#bridge = undefined;
      throw error;
    });
    const bridge = await this.#bridge;
    await this.#shipper.ship((shipment) => bridge.request("ship", shipment));
    await Promise.all(broadcasts.map((id) => this.#sendBroadcast(bridge, id)));
    return bridge;
  }

  async #sendBroadcast(bridge: Bridge, key: number): Promise<void> {
    await this.#releases.get(key);
    const held = this.#broadcasts.get(key);
    if (held === undefined) return;
    held.sent ??= bridge.request("broadcast", { key }, [held.bytes]).catch((error) => {
      held.sent = undefined;
      throw error;
    });
    await held.sent;
  }

  #submit(
    bridge: Bridge,
    { id, site, description, plan, broadcasts, tasks, output }: Stage,
    hear: (news: Message<TaskNews>) => void,
  ): Promise<Message<StageAnswer>> {
    const { memory, sparkConf, executorDir } = this.#settings;
    const literals: Uint8Array[] = [];
    const sparkTasks = tasks.map(
      ({ partition, inputs }): SparkTask => ({
        partition,
        inputs: inputs.map((input) => {
          if ("stage" in input && !this.#empty.has(input.stage)) return [input.stage, input.partition];
          return [0, literals.push(Buffer.concat(withLengths("blocks" in input ? input.blocks : []))) - 1];
        }),
      }),
    );
    const isStreamed = output.kind === "stream";
    const order: StageOrder = {
      stage: id,
      site,
      memory: { contextBytes: memory, taskBytes: memory / 2 },
      isStreamed,
      wanted: broadcasts,
      packages: this.#shipper.shipped,
      timeZone: timeZone(),
      perWorkers: livePerWorkers(),
    };
    const flags = [
      ...resolutionFlags(),
      `--max-semi-space-size=${YOUNG_GENERATION_MB / 3}`,
      // Typed arrays count towards this, so a small one means a full collection for every few batches of columns.
      `--initial-old-space-size=${roomForGarbageMb(memory)}`,
      `--max-old-space-size=${Math.ceil(Math.max(1024, (2 * memory) / MB))}`,
    ];
    const request = {
      name: shortSite(site),
      description: description?.toWellFormed() ?? shortSite(site),
      launch: {
        node: sparkConf["spark.rdd-ts.node"] ?? "node",
        flags,
        env: Object.fromEntries(LOCALE_VARIABLES.map((name) => [name, process.env[name] ?? null])),
        script: TASK_SCRIPT,
        localDir: executorDir ?? null,
      },
      order,
      tasks: sparkTasks,
      broadcasts,
      buckets: output.kind === "shuffle" ? output.partitions : isStreamed ? MOST_STREAM_BUCKETS : null,
      level: output.kind === "cache" ? output.level : null,
      isKept: output.kind !== "result",
    };
    return bridge.request("run_stage", request, [plan, ...literals], hear);
  }

  async #explain(error: unknown, { site, output }: Stage): Promise<unknown> {
    if (!(error instanceof BridgeFailure)) return error;
    const { failure, partition, attempts = 1, code } = error.details;
    if (failure === undefined) {
      if (output.kind === "result" && error.message.includes("spark.driver.maxResultSize")) {
        refuseOverLimit({ bytes: this.#settings.maxResultSize + 1, heapBytes: 0 }, output.limit);
      }
      return new RddError(error.message, { code, site, partition });
    }
    const { report } = openEnding<FailureReport>(Buffer.from(failure, "base64"));
    const hint = HINTS.get(report.code) ?? "";
    return toRddError({ ...report, message: report.message + hint }, partition ?? 0, report.isRefusal ? 1 : attempts);
  }
}

async function readOutcome(
  bridge: Bridge,
  { id, tasks, output }: Stage,
  { header: { changed }, blobs }: Message<StageAnswer>,
  { reports, failedAttempts, buckets }: Heard,
  signal: AbortSignal,
): Promise<StageOutcome> {
  if (changed.length > 0) throw notRepeatable(changed[0]);
  // Spark only logs an accumulator's update that it fails to deliver.
  if (reports.includes(undefined as never)) throw new BridgeFailure({ code: "RDD_SPARK", message: LOST_REPORT });
  for (let bucket = 0; output.kind === "stream" && bucket < buckets; bucket++) {
    const fetched = await untilAborted(
      bridge.request<Pick<StageAnswer, "changed">>("fetch", { key: id, bucket }),
      signal,
    );
    if (fetched.header.changed.length > 0) throw notRepeatable(fetched.header.changed[0]);
    for (const block of blocksByTask(fetched.blobs, 1)[0])
      await untilAborted(output.push(block, reports[0].classes), signal);
  }
  if (output.kind !== "result") return { reports, failedAttempts };
  const total = (size: (report: TaskReport) => number): number => sumOf(reports, size);
  refuseOverLimit({ bytes: total(({ bytes }) => bytes), heapBytes: total(({ heapBytes }) => heapBytes) }, output.limit);
  return { reports, failedAttempts, results: blocksByTask(blobs, tasks.length) };
}

function openEnding<Report extends TaskReport | FailureReport>(bytes: Uint8Array): TaskEnding<Report> {
  const ending = deserialize(bytes) as TaskEnding<Report>;
  for (const [descriptor, text] of ending.logs) print(descriptor === 1 ? process.stdout : process.stderr, text);
  for (const stray of ending.strays) void raiseStrayError(stray);
  return ending;
}

/** A `TZ` that is unset, or names a file, means something else on another machine. */
function timeZone(): string {
  const { TZ } = process.env;
  return TZ === undefined || /^:?\//.test(TZ) ? (new Intl.DateTimeFormat().resolvedOptions().timeZone ?? "UTC") : TZ;
}

function blocksByTask(records: readonly Buffer[], tasks: number): Uint8Array[][] {
  const blocks = Array.from({ length: tasks }, (): Uint8Array[] => []);
  for (const record of records.toSorted((a, b) => a.compare(b, 0, RECORD_HEADER_BYTES, 0, RECORD_HEADER_BYTES))) {
    blocks[record.readUInt32BE(8)].push(...partsOf(record.subarray(RECORD_HEADER_BYTES)));
  }
  return blocks;
}

function notRepeatable(site: CallSite): RddError {
  const problem =
    "Spark lost some of its output, and that came out different when it was computed again, as with random keys";
  return new RddError(`${problem}. Make the RDD anew, with repeatable rows or a checkpoint().`, {
    code: "RDD_NOT_REPEATABLE",
    site,
  });
}
