// Real clusters on 127.0.0.1. Needs Java 17 and Python 3.10, or later, and for YARN a JDK and Maven.
//
//   node scripts/cluster.mjs test [--short] [vitest's arguments]  runs test/cluster on one, or on RDD_TEST_MASTER if set
//   node scripts/cluster.mjs start                                keeps one up until Ctrl-C
//   node scripts/cluster.mjs lint                                 checks the bridge's Python, with no cluster
//
//   --yarn       YARN, in place of a standalone master with two workers
//   --spark=3.5  a line or a release of Spark, in place of the latest. A test takes several: --spark=3.5,4.0,latest
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { installSpark, virtualEnv } from "./cluster/installs.mjs";
import { children, sparkEnv, startStandalone, startYarn, stopChildren } from "./cluster/servers.mjs";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const LINTERS = ["ruff==0.17.5", "mypy==2.4.1"];
const INTERRUPTED = 130;

const [name, ...args] = process.argv.slice(2);
const versions = (args.find((arg) => arg.startsWith("--spark="))?.split("=")[1] ?? "latest").split(",");
const startCluster = args.includes("--yarn") ? startYarn : startStandalone;
const interrupted = () => Promise.race(["SIGINT", "SIGTERM", "SIGHUP"].map((signal) => once(process, signal)));

/** Stops all that it started, however `work` ends. */
async function withCluster(spark, work, master) {
  const folder = mkdtempSync(join(tmpdir(), "rdd-cluster-"));
  try {
    const run = async () => work(master ? { master } : await startCluster(folder, spark), folder);
    return await Promise.race([run(), interrupted().then(() => INTERRUPTED)]);
  } finally {
    await stopChildren();
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}

async function test() {
  const vitest = ["node_modules/vitest/vitest.mjs", "run", "--config", "test/cluster/vitest.config.ts"];
  const rest = args.filter((arg) => !/^--(short$|yarn$|spark=)/.test(arg));
  for (const version of versions) {
    console.log(`Spark ${version}`);
    const spark = installSpark(version);
    const runVitest = async ({ master, variables }, folder) => {
      const env = { ...sparkEnv(spark), ...variables, RDD_TEST_MASTER: master };
      if (!process.env.RDD_TEST_MASTER) env.RDD_TEST_LOGS = folder;
      if (args.includes("--short")) env.RDD_TEST_SHORT = "1";
      const child = spawn(process.execPath, [...vitest, ...rest], { cwd: ROOT, env, stdio: "inherit" });
      children.push(child);
      return (await once(child, "exit"))[0] ?? 1;
    };
    const code = await withCluster(spark, runVitest, process.env.RDD_TEST_MASTER);
    if (code !== 0) return code;
  }
  return 0;
}

function start() {
  const spark = installSpark(versions[0]);
  return withCluster(spark, ({ master, variables }, folder) => {
    const settings = Object.entries({ SPARK_HOME: spark.home, ...variables, RDD_MASTER: master });
    console.log(`export ${settings.map((pair) => pair.join("=")).join(" ")}\nLogs are in ${folder}. Ctrl-C stops it.`);
    return Promise.race(children.map((child) => once(child, "exit"))).then(() => 1);
  });
}

function lint() {
  const programs = virtualEnv(LINTERS.join("-").replaceAll("==", "-"), LINTERS);
  const run = (program, ...flags) =>
    execFileSync(join(programs, program), [...flags, "python"], {
      cwd: join(ROOT, "src/executor/spark"),
      stdio: "inherit",
    });
  run("ruff", "check", "--no-cache");
  run("ruff", "format", "--no-cache", "--check");
  run("mypy", "--cache-dir", join(programs, "../cache"), "--python-executable", installSpark("latest").python);
  return 0;
}

const command = new Map(Object.entries({ test, start, lint })).get(name);
if (!command) console.error("Usage: node scripts/cluster.mjs test [--short] | start | lint [--yarn] [--spark=3.5]");
process.exitCode = command ? await command() : 2;
