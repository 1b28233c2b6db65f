import { cpSync, mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { untilAborted } from "../../support/abort-signals.js";
import { MB } from "../../support/byte-sizes.js";
import { Refusal } from "../../support/errors.js";
import { workerSource } from "../worker-source.js";
import { Bridge } from "./bridge.js";
import { checkMasterAnswers, launchFor, type SparkSettings } from "./launch.js";
import { installedDist } from "./packages.js";

/** What Node runs on an executor. */
export const TASK_SCRIPT = "rdd-ts-task.cjs";
/** The runtime looks for libraries in `home`, where the task process links the packages that were shipped. */
const PRELUDE = `
  globalThis.rddSparkSettings = JSON.parse(process.argv[2]);
  globalThis.rddHomeUrl = require("node:url").pathToFileURL(rddSparkSettings.home + "/rdd-ts.js").href;`;
const WAIT_SETTING = "spark.rdd-ts.executorWaitSeconds";
/** A busy machine can take over a minute, and Spark gives up on a silent master by itself. */
const LEAST_SECONDS_TO_START = 300;
/** A socket's whole path may have 103 bytes on macOS, and 107 on Linux. */
const LONGEST_SOCKET_FOLDER = 80;

/** Resolves when Spark has an executor. If it rejects, nothing of Spark is left running. */
export async function startSpark(settings: SparkSettings, stopped: AbortSignal): Promise<Bridge> {
  const { master, memory } = settings;
  const seconds = waitSeconds(settings);
  const python = join(installedDist(), "spark");
  const launch = launchFor(settings);
  await checkMasterAnswers(master);
  stopped.throwIfAborted();
  // The bridge removes this folder when it ends, however the driver did.
  const folder = mkdtempSync(join(Buffer.byteLength(tmpdir()) > LONGEST_SOCKET_FOLDER ? "/tmp" : tmpdir(), "rdd-ts-"));
  cpSync(python, folder, { recursive: true });
  writeFileSync(join(folder, TASK_SCRIPT), PRELUDE + workerSource);
  const bridge = new Bridge(launch, folder);
  try {
    await untilAborted(createContext(bridge, memory, Math.max(seconds, LEAST_SECONDS_TO_START)), stopped);
    const remedy = `Check that workers have free cores and memory, or raise "${WAIT_SETTING}" in sparkConf`;
    const problem = `${master} gave this job no executor in ${seconds} seconds. ${remedy}.`;
    await untilAborted(bridge.request("await_executor", { seconds, problem }), stopped);
    return bridge;
  } catch (error) {
    await bridge.stop();
    // Only its log says why Spark stopped.
    if (!bridge.hasLogged("All masters are unresponsive")) throw error;
    const problem = `the Spark master ${master} takes connections but does not answer`;
    throw new Refusal("RDD_NO_MASTER", `${problem}. Check that this is the master's own port, and not its web UI's.`);
  }
}

async function createContext(bridge: Bridge, memory: number, seconds: number): Promise<void> {
  const deadline = AbortSignal.timeout(Math.min(Math.ceil(seconds * 1000), 2 ** 31 - 1));
  try {
    await untilAborted(bridge.request("start", { script: TASK_SCRIPT, megabytes: Math.ceil(memory / MB) }), deadline);
  } catch (error) {
    if (!deadline.aborted) throw error;
    const remedy = `Set RDD_SPARK_LOG=1 to see its log, or raise "${WAIT_SETTING}" in sparkConf`;
    throw new Refusal("RDD_SPARK", `Spark did not start in ${seconds} seconds. ${remedy}.`);
  }
}

function waitSeconds({ master, sparkConf }: SparkSettings): number {
  const given = sparkConf[WAIT_SETTING] ?? (/^(yarn|k8s)/.test(master) ? 600 : 60);
  const seconds = Number(given);
  if (seconds > 0 && Number.isFinite(seconds)) return seconds;
  throw new Refusal("RDD_SPARK", `"${WAIT_SETTING}" must be a number of seconds above 0, but is "${given}".`);
}
