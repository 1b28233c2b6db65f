// The clusters that tests run on. Each starter resolves to its master, and the variables that a driver needs.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, openSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { installSpark, installYarnJars } from "./installs.mjs";

const HOST = "127.0.0.1";
const MOST_MS_TO_START = 120_000;
const LIGHT_JVM = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"];

export const children = [];
const isRunning = (child) => child.exitCode === null && child.signalCode === null;

export async function stopChildren() {
  const running = children.splice(0).filter(isRunning);
  for (const child of running) child.kill();
  await Promise.all(running.map((child) => once(child, "exit")));
}

export function sparkEnv({ python, home }) {
  const path = [dirname(python), dirname(process.execPath), process.env.PATH].join(delimiter);
  return { ...process.env, SPARK_HOME: home, SPARK_LOCAL_IP: HOST, PATH: path };
}

/** Resolves to the match of `ready` in the daemon's log. */
async function startDaemon(folder, [command, ...args], env, ready) {
  mkdirSync(folder, { recursive: true });
  const log = join(folder, "log");
  const output = openSync(log, "w");
  const child = spawn(command, args, { cwd: folder, env, stdio: ["ignore", output, output] });
  children.push(child);
  for (const limit = Date.now() + MOST_MS_TO_START; isRunning(child) && Date.now() < limit; await sleep(200)) {
    const match = ready.exec(readFileSync(log, "utf8"));
    if (match) return match[0];
  }
  throw new Error(`${folder} did not start:\n${readFileSync(log, "utf8")}`);
}

/** A master and two one-core workers. */
export async function startStandalone(folder, spark) {
  const start = (name, host, className, args, ready) => {
    const options = ["-Dspark.master.rest.enabled=false", ...LIGHT_JVM].join(" ");
    const env = { ...sparkEnv(spark), SPARK_LOCAL_DIRS: join(folder, name), SPARK_DAEMON_JAVA_OPTS: options };
    const flags = ["--host", host, "--port", "0", "--webui-port", "0"];
    const command = [join(spark.home, "bin/spark-class"), `org.apache.spark.deploy.${className}`, ...flags, ...args];
    return startDaemon(join(folder, name), command, env, ready);
  };
  const master = await start("master", HOST, "master.Master", [], /spark:\/\/[\d.]+:\d+(?=\s)/);
  const startWorker = (name, host) => {
    const args = ["--cores", "1", "--memory", "4g", "--work-dir", join(folder, name, "work"), master];
    return start(name, host, "worker.Worker", args, /Successfully registered/);
  };
  // Spark takes two names for two machines, which speculation needs.
  await Promise.all([startWorker("worker-1", HOST), startWorker("worker-2", "localhost")]);
  return { master, variables: {} };
}

/** Hadoop's MiniYARNCluster, which runs Spark's executors in real containers. */
export async function startYarn(folder, spark) {
  const env = { ...sparkEnv(spark), JAVA_HOME: process.env.JAVA_HOME ?? javaHome() };
  const [conf, hosts] = [join(folder, "conf"), join(folder, "hosts")];
  mkdirSync(conf);
  // Hadoop listens at, and hands out, whatever the machine's name resolves to.
  writeFileSync(hosts, `${HOST} localhost\n${HOST} ${hostname()}\n`);
  const defaults = {
    "spark.driver.host": HOST,
    "spark.yarn.jars": `local:${spark.home}/jars/*`,
    "spark.yarn.stagingDir": `file://${folder}`,
    "spark.executorEnv.PATH": env.PATH,
  };
  const lines = Object.entries(defaults).map(([name, value]) => `${name} ${value}\n`);
  writeFileSync(join(conf, "spark-defaults.conf"), lines.join(""));
  const command = [
    join(env.JAVA_HOME, "bin/java"),
    ...LIGHT_JVM,
    `-Djdk.net.hosts.file=${hosts}`,
    "--add-opens=java.base/java.lang=ALL-UNNAMED",
    `--class-path=${installSpark("latest").home}/jars/*${delimiter}${installYarnJars()}/*`,
    fileURLToPath(new URL("MiniYarn.java", import.meta.url)),
    join(conf, "yarn-site.xml"),
  ];
  await startDaemon(join(folder, "yarn"), command, env, /YARN is ready/);
  return { master: "yarn", variables: { YARN_CONF_DIR: conf, SPARK_CONF_DIR: conf, SPARK_LOCAL_IP: HOST } };
}

/** YARN starts a container's JVM by this variable. */
function javaHome() {
  for (const folder of process.env.PATH.split(delimiter)) {
    try {
      return dirname(dirname(realpathSync(join(folder, "java"))));
    } catch {
      // It is in a later folder.
    }
  }
  throw new Error("YARN needs a JDK, but there is no java on the PATH.");
}
