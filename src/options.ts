import { tmpdir, totalmem } from "node:os";
import type { LocalSettings } from "./executor/local/local-executor.js";
import type { SparkSettings } from "./executor/spark/launch.js";
import type { EngineSettings } from "./rdd/call.js";
import type { MonitorSettings } from "./report/monitor.js";
import type { SchedulerSettings } from "./scheduler/stages/stage-request.js";
import { MB, parseBytes } from "./support/byte-sizes.js";
import {
  aBoolean,
  aFunction,
  aName,
  aPositiveCount,
  aSize,
  type Check,
  checkArgument,
  checkOptions,
  isPlainObject,
  oneOf,
} from "./support/checks.js";
import type { CallSite } from "./support/errors.js";
import { usableCores } from "./support/process/cores.js";
import { heapLimit } from "./support/process/heap.js";

/**
 * Options of a {@link Context}. None is needed.
 * @group Context
 */
export interface ContextOptions {
  /**
   * Where tasks run: `"local[*]"` on one worker thread for each core (within a container's CPU quota), `"local[N]"` on N, or `"inline"` on the calling
   * thread with your original functions, for debuggers and mocks; or a Spark master's URL, such as
   * `"spark://host:7077"`. The default is the environment's `RDD_MASTER`, and
   * otherwise `"local[*]"`.
   */
  readonly master?: string | undefined;
  /** The whole context's budget, in bytes or as text such as `"512MB"`. The default is half of the machine's memory.
   * On a cluster it is each task process's budget, by default 1 GB. */
  readonly memory?: number | string | undefined;
  /** Scratch files go in a private folder under this one. The default is the system's temporary folder. */
  readonly localDir?: string | undefined;
  /**
   * The partition count of sources and shuffles that are given none. Without it, a source has one for each worker, and
   * a shuffle as many as its largest input.
   */
  readonly defaultParallelism?: number | undefined;
  /** How often a failing task is tried. The default is 4. */
  readonly maxTaskAttempts?: number | undefined;
  /** Makes it an error when a function cannot travel to the workers. By default it runs on the driver, with a warning. */
  readonly strictClosures?: boolean | undefined;
  /**
   * Runs once on the driver and once on each worker, before any task, and may be async. It is for set-up that workers do not
   * repeat by themselves, such as loading a native addon or reading a key. It may change packages, but not your own variables.
   */
  readonly setup?: (() => unknown) | undefined;
  /** A join's `"auto"` strategy broadcasts a side that encodes to no more than this. The default is 10 MB, and -1 turns it off. */
  readonly autoBroadcastJoinThreshold?: number | string | undefined;
  /** Set to `false` to let `"auto"` take a shuffle hash join when one side is three times smaller. */
  readonly preferSortMergeJoin?: boolean | undefined;
  /** How long a join may take to compute the side that it broadcasts. The default is 300,000. */
  readonly broadcastTimeoutMs?: number | undefined;
  /** The most that a broadcast may encode to. The default is an eighth of a worker's share of `memory` or 32 MB,
   * whichever is more, up to a sixteenth of the heap. */
  readonly maxBroadcastSize?: number | string | undefined;
  /** The most that an action such as `collect` may bring to the driver, encoded. The default is 1 GB. */
  readonly maxResultSize?: number | string | undefined;
  /** Where {@link RDD.checkpoint} writes. The files are removed when the context stops. */
  readonly checkpointDir?: string | undefined;
  /** Spark's own settings, for a cluster. Local masters ignore them, and warn of any that an option stands for. */
  readonly sparkConf?: Readonly<Record<string, string | number | boolean>> | undefined;
  /**
   * Whether to read and move only the fields that a job's functions use, and to compile those functions. It changes no result.
   * `true` does so where the input is large enough to gain, and `"always"` for any input. The default is the environment's
   * `RDD_OPTIMIZE`, which is `always` or `off`, and otherwise `true`. Under `"inline"` nothing is optimised.
   */
  readonly optimize?: boolean | "always" | undefined;
  /** Whether a job that takes a while shows its stages on stderr. By default it does on a terminal, outside CI. */
  readonly progress?: boolean | undefined;
}

export interface Settings extends EngineSettings, LocalSettings, SchedulerSettings, SparkSettings, MonitorSettings {
  readonly master: string;
  readonly setup: (() => unknown) | undefined;
}

const LOCAL_MASTER = /^local(?:\[(\*|[1-9]\d*)\])?$/;

const SPARK_MASTER =
  /^(spark:\/\/[^\s,]+:\d+(,[^\s,]+:\d+)*|yarn|k8s:\/\/\S+|local-cluster\[ *(?<workers>\d+) *, *(?<cores>\d+) *, *\d+ *\])$/;

const aMaster: Check = {
  expects: '"local[*]", "local[N]", "inline", or a Spark master such as "spark://host:7077"',
  test: (value) =>
    value === "inline" || (typeof value === "string" && (LOCAL_MASTER.test(value) || SPARK_MASTER.test(value))),
};

const CHECKS: Record<keyof ContextOptions, Check> = {
  master: aMaster,
  memory: aSize,
  localDir: aName,
  defaultParallelism: aPositiveCount,
  maxTaskAttempts: aPositiveCount,
  strictClosures: aBoolean,
  setup: aFunction,
  autoBroadcastJoinThreshold: {
    expects: `-1, or ${aSize.expects}`,
    test: (value) => value === -1 || parseBytes(value) !== undefined,
  },
  preferSortMergeJoin: aBoolean,
  broadcastTimeoutMs: aPositiveCount,
  maxBroadcastSize: aSize,
  maxResultSize: aSize,
  checkpointDir: aName,
  sparkConf: {
    expects: 'an object such as { "spark.executor.memory": "4g" }',
    test: (value) =>
      isPlainObject(value) &&
      Object.entries(value).every(
        ([name, each]) => /^spark\.[^=\0]+$/.test(name) && /^(string|number|boolean)$/.test(typeof each),
      ),
  },
  optimize: oneOf(true, false, "always"),
  progress: aBoolean,
};

export function resolveOptions(site: CallSite, given: ContextOptions | undefined): Settings {
  const options = checkOptions(site, given, CHECKS);
  const master = options.master ?? checkArgument(site, "RDD_MASTER", process.env.RDD_MASTER || "local[*]", aMaster);
  const isCluster = SPARK_MASTER.test(master);
  const sparkConf = Object.fromEntries(
    Object.entries(options.sparkConf ?? {}).map(([name, value]) => [name, String(value)]),
  );
  const threads = threadsOf(master);
  const memory = parseBytes(options.memory) ?? (isCluster ? 1024 * MB : machineMemory() / 2);
  const { autoBroadcastJoinThreshold = 10 * MB } = options;
  return {
    master,
    setup: options.setup,
    threads,
    isCluster,
    sparkConf,
    executorDir: options.localDir,
    isInline: master === "inline",
    memory,
    localDir: options.localDir ?? tmpdir(),
    defaultParallelism: options.defaultParallelism,
    parallelism: options.defaultParallelism ?? (isCluster ? clusterCores(master, sparkConf) : Math.max(1, threads)),
    maxTaskAttempts: options.maxTaskAttempts ?? 4,
    autoBroadcastJoinThreshold: parseBytes(autoBroadcastJoinThreshold) ?? -1,
    preferSortMergeJoin: options.preferSortMergeJoin ?? true,
    broadcastTimeoutMs: options.broadcastTimeoutMs ?? 300_000,
    maxBroadcastSize:
      parseBytes(options.maxBroadcastSize) ??
      Math.min(heapLimit() / 16, Math.max(32 * MB, memory / Math.max(1, threads) / 8)),
    // A cluster's size is not known.
    fewestMapTasks: isCluster ? Infinity : 8 * Math.max(1, threads),
    maxResultSize: parseBytes(options.maxResultSize) ?? 1024 * MB,
    optimize: master !== "inline" && (options.optimize ?? defaultOptimize(site)),
    progress: options.progress,
    checkpointDir: options.checkpointDir,
    stayingClosures: options.strictClosures || isCluster ? "refuse" : threads === 0 ? "allow" : "warn",
  };
}

function defaultOptimize(site: CallSite): Settings["optimize"] {
  const given = process.env.RDD_OPTIMIZE;
  if (!given) return true;
  return checkArgument(site, "RDD_OPTIMIZE", given, oneOf("always", "off")) === "always" && "always";
}

function threadsOf(master: string): number {
  if (master === "inline") return 0;
  const count = LOCAL_MASTER.exec(master)?.[1] ?? "1";
  return count === "*" ? usableCores() : Number(count);
}

/** Counts are needed before Spark has started, so this goes by the settings alone. */
function clusterCores(master: string, sparkConf: Record<string, string>): number {
  const { workers, cores } = SPARK_MASTER.exec(master)?.groups ?? {};
  const guesses = [
    sparkConf["spark.default.parallelism"],
    sparkConf["spark.cores.max"],
    Number(workers) * Number(cores),
  ];
  return guesses.map(Number).find(aPositiveCount.test) ?? 8;
}

/** A container's limit, where there is one. */
function machineMemory(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Infinity);
}
