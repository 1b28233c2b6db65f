import { cpSync, mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { deserialize } from "node:v8";
import { MB } from "../../support/bytes.js";
import { type CallSite, RddError, Refusal, shortSite } from "../../support/errors.js";
import { YOUNG_GENERATION_MB } from "../../support/heap.js";
import { homeUrl } from "../../support/libraries.js";
import { untilAborted } from "../../support/signals.js";
import { type Executor, refuseOverLimit, type Stage, type StageOutcome, type TaskReport } from "../executor.js";
import { type FailureReport, toRddError } from "../task-failure.js";
import { workerSource } from "../worker-source.js";
import { Bridge, BridgeFailure } from "./bridge.js";
import { type Message, partsOf, withLengths } from "./frames.js";
import { checkMasterAnswers, launchFor, type SparkSettings } from "./launch.js";
import { PackageShipper } from "./packages.js";
import { MOST_STREAM_BUCKETS, type SparkTask, type StageOrder, type TaskEnding } from "./task-order.js";

const SCRIPT = "rdd-ts-task.cjs";
/** The runtime looks for libraries beside `home`, where the task process links the packages that were shipped. */
const PRELUDE = `{
  const settings = JSON.parse(process.argv[2]);
  const home = require("node:path").join(settings.localDir, "rdd-ts-" + require("node:crypto").randomUUID());
  globalThis.rddHomeUrl = require("node:url").pathToFileURL(home + "/rdd-ts.js").href;
  globalThis.rddSparkSettings = { ...settings, home };
}`;
/** Stage, partition, task and sequence, each a u32. */
const RECORD_HEADER_BYTES = 16;
const NOT_VISIBLE = ["RDD_NO_SUCH_FILE", "RDD_UNREADABLE_FILE", "RDD_CHECKPOINT"];

/** Runs stages on a Spark cluster, which schedules, shuffles, retries and recovers. Tasks run in Node on its executors. */
export class SparkExecutor implements Executor {
  readonly #settings: SparkSettings;
  readonly #shipper = new PackageShipper();
  /** Stages with no task, which Spark never hears of. */
  readonly #empty = new Set<number>();
  #bridge: Bridge | undefined;
  #ready: Promise<Bridge> | undefined;
  #isStopped = false;

  constructor(settings: SparkSettings) {
    this.#settings = settings;
  }

  async runStage(stage: Stage, signal: AbortSignal): Promise<StageOutcome> {
    const { id, tasks, output } = stage;
    const cancel = (): void => this.#tell("cancel", id);
    signal.addEventListener("abort", cancel);
    try {
      const bridge = await untilAborted(this.#whenReady(), signal);
      if (tasks.length === 0) {
        this.#empty.add(id);
        return { reports: [], results: [] };
      }
      const { header, blobs } = await this.#submit(bridge, stage, signal);
      if (header.changed.length > 0) throw notRepeatable(header.changed[0]);
      const endings = blobs.slice(0, tasks.length).map((blob) => printLogs<TaskReport>(blob));
      const reports = endings.map(({ report }) => report);
      for (let bucket = 0; output.kind === "stream" && bucket < endings[0].buckets; bucket++) {
        const { blobs: records } = await untilAborted(bridge.request("fetch", { key: id, bucket }), signal);
        for (const block of blocksByTask(records, 1)[0])
          await untilAborted(output.push(block, reports[0].classes), signal);
      }
      if (output.kind !== "result") return { reports };
      const total = (size: (report: TaskReport) => number): number =>
        reports.reduce((sum, report) => sum + size(report), 0);
      refuseOverLimit(
        { bytes: total(({ bytes }) => bytes[0]), heapBytes: total(({ heapBytes }) => heapBytes) },
        output.limit,
      );
      return { reports, results: blocksByTask(blobs.slice(tasks.length), tasks.length) };
    } catch (error) {
      throw await this.#explain(error, stage);
    } finally {
      signal.removeEventListener("abort", cancel);
    }
  }

  async broadcast(id: number, bytes: Uint8Array): Promise<void> {
    // The stage that needs it waits for it, and reports whatever went wrong.
    this.#ready = this.#whenReady().then(async (bridge) => {
      await bridge.request("broadcast", { key: id }, [bytes]);
      return bridge;
    });
    this.#ready.catch(() => {});
  }

  async release(id: number): Promise<void> {
    if (!this.#empty.delete(id)) this.#tell("release", id);
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    await this.#bridge?.stop();
  }

  #tell(method: "cancel" | "release", key: number): void {
    this.#ready?.then((bridge) => bridge.request(method, { key }, [], false)).catch(() => {});
  }

  /** Starts Spark at the first job, and before each stage ships the packages that closures have come to use. */
  #whenReady(): Promise<Bridge> {
    this.#ready = (this.#ready ?? this.#start()).then(async (bridge) => {
      const shipment = this.#shipper.nextShipment();
      if (shipment) await bridge.request("ship", shipment);
      return bridge;
    });
    return this.#ready;
  }

  async #start(): Promise<Bridge> {
    const { master, sparkConf } = this.#settings;
    const launch = launchFor(this.#settings);
    await checkMasterAnswers(master);
    if (this.#isStopped) throw new Refusal("RDD_STOPPED", "the context has been stopped.");
    // The bridge removes this folder when it ends, however the driver did.
    const folder = mkdtempSync(join(tmpdir(), "rdd-ts-"));
    cpSync(fileURLToPath(new URL("spark", homeUrl)), folder, { recursive: true });
    writeFileSync(join(folder, SCRIPT), PRELUDE + workerSource);
    const bridge = new Bridge(launch, folder);
    this.#bridge = bridge;
    try {
      await bridge.request("start", { script: SCRIPT });
      const seconds = Number(sparkConf["spark.rdd-ts.executorWaitSeconds"] ?? (/^(yarn|k8s)/.test(master) ? 600 : 60));
      const remedy =
        'Check that workers have free cores and memory, or raise "spark.rdd-ts.executorWaitSeconds" in sparkConf';
      // With dynamic allocation, executors are asked for only once there are tasks.
      if (sparkConf["spark.dynamicAllocation.enabled"] !== "true") {
        await bridge.request("awaitExecutor", {
          seconds,
          problem: `${master} gave this job no executor in ${seconds} seconds. ${remedy}.`,
        });
      }
      return bridge;
    } catch (error) {
      await bridge.stop();
      throw error;
    }
  }

  #submit(
    bridge: Bridge,
    { id, site, plan, broadcasts, tasks, output }: Stage,
    signal: AbortSignal,
  ): Promise<Message<{ changed: CallSite[] }>> {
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
    };
    const flags = [
      `--max-semi-space-size=${YOUNG_GENERATION_MB / 3}`,
      `--max-old-space-size=${Math.ceil(Math.max(1024, (2 * memory) / MB))}`,
    ];
    const request = {
      name: shortSite(site),
      launch: { node: sparkConf["spark.rdd-ts.node"] ?? "node", flags, script: SCRIPT, localDir: executorDir ?? null },
      order,
      tasks: sparkTasks,
      broadcasts,
      buckets: output.kind === "shuffle" ? output.partitions : isStreamed ? MOST_STREAM_BUCKETS : null,
      level: output.kind === "cache" ? output.level : null,
      isKept: output.kind !== "result",
    };
    const answer = bridge.request<{ changed: CallSite[] }>("runStage", request, [plan, ...literals]);
    answer.catch(() => this.release(id));
    return untilAborted(answer, signal);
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
    const { report } = printLogs<FailureReport>(Buffer.from(failure, "base64"));
    const hint = NOT_VISIBLE.includes(String(report.code))
      ? " On a cluster, every executor must see it at this same path, on a shared file system."
      : "";
    return toRddError({ ...report, message: report.message + hint }, partition ?? 0, report.isRefusal ? 1 : attempts);
  }
}

function printLogs<Report extends TaskReport | FailureReport>(bytes: Uint8Array): TaskEnding<Report> {
  const ending = deserialize(bytes) as TaskEnding<Report>;
  for (const [descriptor, text] of ending.logs) (descriptor === 1 ? process.stdout : process.stderr).write(text);
  return ending;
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
