// A standalone Spark cluster on 127.0.0.1, with a master and two one-core workers. Needs Java 17 and Python 3.10, or later.
//
//   node scripts/cluster.mjs test [--short] [vitest's arguments]  runs test/cluster on it, or on RDD_TEST_MASTER if set
//   node scripts/cluster.mjs start                                keeps it up until Ctrl-C
//   node scripts/cluster.mjs lint                                 checks the bridge's Python, with no cluster
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, openSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { openCache } from "../bench/race/cache.mjs";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const CACHE = join(tmpdir(), "rdd-race");
const LINTERS = ["ruff==0.17.5", "mypy==2.4.1"];
const HOST = "127.0.0.1";
const MOST_MS_TO_START = 120_000;

const cache = openCache(CACHE);
const children = [];
const isRunning = (child) => child.exitCode === null && child.signalCode === null;
const interrupted = () => Promise.race(["SIGINT", "SIGTERM", "SIGHUP"].map((signal) => once(process, signal)));

function sparkEnv() {
  const path = [dirname(cache.python()), dirname(process.execPath), process.env.PATH].join(delimiter);
  return { ...process.env, SPARK_HOME: cache.sparkHome(), SPARK_LOCAL_IP: HOST, PATH: path };
}

/** Resolves to the match of `ready` in the daemon's log. */
async function startDaemon(folder, className, args, ready) {
  mkdirSync(folder);
  const log = join(folder, "log");
  const output = openSync(log, "w");
  const options = "-Dspark.master.rest.enabled=false -XX:TieredStopAtLevel=1 -XX:+UseSerialGC";
  const env = { ...sparkEnv(), SPARK_LOCAL_DIRS: folder, SPARK_DAEMON_JAVA_OPTS: options };
  const flags = ["--host", HOST, "--port", "0", "--webui-port", "0"];
  const child = spawn(join(env.SPARK_HOME, "bin/spark-class"), [className, ...flags, ...args], {
    env,
    stdio: ["ignore", output, output],
  });
  children.push(child);
  for (const limit = Date.now() + MOST_MS_TO_START; isRunning(child) && Date.now() < limit; await sleep(200)) {
    const match = ready.exec(readFileSync(log, "utf8"));
    if (match) return match[0];
  }
  throw new Error(`${className} did not start:\n${readFileSync(log, "utf8")}`);
}

async function startCluster(folder) {
  const masterClass = "org.apache.spark.deploy.master.Master";
  const master = await startDaemon(join(folder, "master"), masterClass, [], /spark:\/\/[\d.]+:\d+(?=\s)/);
  const startWorker = (name) => {
    const args = ["--cores", "1", "--memory", "4g", "--work-dir", join(folder, name, "work"), master];
    return startDaemon(join(folder, name), "org.apache.spark.deploy.worker.Worker", args, /Successfully registered/);
  };
  await Promise.all(["worker-1", "worker-2"].map(startWorker));
  return master;
}

/** Stops all that it started, however `work` ends. */
async function withCluster(work, given) {
  const folder = mkdtempSync(join(tmpdir(), "rdd-cluster-"));
  try {
    const run = async () => work(given ?? (await startCluster(folder)), folder);
    return await Promise.race([run(), interrupted().then(() => 130)]);
  } finally {
    const running = children.filter(isRunning);
    for (const child of running) child.kill();
    await Promise.all(running.map((child) => once(child, "exit")));
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}

function test(args) {
  return withCluster(async (master) => {
    const env = { ...sparkEnv(), RDD_TEST_MASTER: master, ...(args.includes("--short") && { RDD_TEST_SHORT: "1" }) };
    const vitest = ["node_modules/vitest/vitest.mjs", "run", "--config", "test/cluster/vitest.config.ts"];
    const rest = args.filter((arg) => arg !== "--short");
    const child = spawn(process.execPath, [...vitest, ...rest], { cwd: ROOT, env, stdio: "inherit" });
    children.push(child);
    return (await once(child, "exit"))[0] ?? 1;
  }, process.env.RDD_TEST_MASTER);
}

function start() {
  return withCluster((master, folder) => {
    console.log(`export SPARK_HOME=${cache.sparkHome()} RDD_MASTER=${master}\nLogs are in ${folder}. Ctrl-C stops it.`);
    return Promise.race(children.map((child) => once(child, "exit"))).then(() => 1);
  });
}

function lint() {
  const venv = join(CACHE, LINTERS.join("-").replaceAll("==", "-"));
  const run = (command, ...args) =>
    execFileSync(command, args, { cwd: join(ROOT, "src/executor/spark"), stdio: "inherit" });
  if (!existsSync(join(venv, "bin/mypy"))) {
    run("python3", "-m", "venv", venv);
    run(join(venv, "bin/pip"), "install", "--quiet", ...LINTERS);
  }
  run(join(venv, "bin/ruff"), "check", "--no-cache", "python");
  run(join(venv, "bin/ruff"), "format", "--no-cache", "--check", "python");
  run(join(venv, "bin/mypy"), "--cache-dir", join(venv, "cache"), "--python-executable", cache.python(), "python");
  return 0;
}

const [name, ...args] = process.argv.slice(2);
const command = new Map(Object.entries({ test, start, lint })).get(name);
if (!command) console.error("Usage: node scripts/cluster.mjs test [--short] | start | lint");
process.exitCode = command ? await command(args) : 2;
