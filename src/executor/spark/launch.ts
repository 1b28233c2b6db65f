import { accessSync, constants, realpathSync } from "node:fs";
import { connect } from "node:net";
import { delimiter, dirname, join } from "node:path";
import { Refusal } from "../../support/errors.js";

export interface SparkSettings {
  readonly master: string;
  readonly sparkConf: Readonly<Record<string, string>>;
  readonly memory: number;
  readonly maxTaskAttempts: number;
  readonly maxResultSize: number;
  /** On the executors. Without it, tasks use Spark's own scratch folder. */
  readonly executorDir: string | undefined;
}

export interface Launch {
  readonly command: string;
  readonly args: string[];
  readonly env: NodeJS.ProcessEnv;
}

const ON_THIS_MACHINE = /^(local-cluster\[|spark:\/\/(127\.\d+\.\d+\.\d+|localhost):\d+$)/;
const CONNECT_TIMEOUT_MS = 5000;

/** How to start spark-submit, up to the script. Every setting is an argument of its own, which no shell reads. */
export function launchFor({ master, sparkConf, maxTaskAttempts, maxResultSize }: SparkSettings): Launch {
  const command = findSparkSubmit();
  checkJava();
  const isNearby = ON_THIS_MACHINE.test(master);
  const conf: Record<string, string> = {
    "spark.app.name": `rdd-ts ${process.argv[1]?.split(/[\\/]/).at(-1) ?? ""}`.trim(),
    "spark.task.maxFailures": String(maxTaskAttempts),
    // Ours is checked first. This one only guards the JVM.
    "spark.driver.maxResultSize": `${Math.ceil(Math.min(maxResultSize, 2 ** 40) / 2 ** 20) + 64}m`,
    "spark.driver.memory": "2g",
    "spark.locality.wait": "0",
    "spark.ui.showConsoleProgress": "false",
    ...sparkConf,
  };
  // The Python that pip installed Spark for, whether or not its environment is active.
  const python = executableAmong([dirname(realpathSync(command))], "python3");
  const env = {
    ...(isNearby && { SPARK_LOCAL_IP: "127.0.0.1" }),
    ...(python && !process.env.PYSPARK_PYTHON && { PYSPARK_DRIVER_PYTHON: python }),
    ...process.env,
  };
  const args = [
    "--master",
    master,
    "--deploy-mode",
    "client",
    ...Object.entries(conf).flatMap(([name, value]) => ["--conf", `${name}=${value}`]),
  ];
  return { command, args, env };
}

function executableAmong(folders: readonly string[], name: string): string | undefined {
  return folders
    .map((folder) => join(folder, name))
    .find((path) => {
      try {
        accessSync(path, constants.X_OK);
        return true;
      } catch {
        return false;
      }
    });
}

/** A home variable that is set is the only place looked in, as it is for Spark's own scripts. */
function findTool(name: string, home: string | undefined): string | undefined {
  return executableAmong(home ? [join(home, "bin")] : (process.env.PATH ?? "").split(delimiter).filter(Boolean), name);
}

function findSparkSubmit(): string {
  const { SPARK_HOME } = process.env;
  const found = findTool("spark-submit", SPARK_HOME);
  if (found) return found;
  const problem = SPARK_HOME
    ? `SPARK_HOME (${SPARK_HOME}) has no bin/spark-submit`
    : "there is no spark-submit on the PATH, and SPARK_HOME is not set";
  throw new Refusal(
    "RDD_NO_SPARK",
    `a cluster needs Spark on this machine too, but ${problem}. Run "pip install pyspark", or set SPARK_HOME.`,
  );
}

function checkJava(): void {
  const { JAVA_HOME } = process.env;
  if (findTool("java", JAVA_HOME)) return;
  const problem = JAVA_HOME ? `JAVA_HOME (${JAVA_HOME}) has no bin/java` : "there is no java on the PATH";
  throw new Refusal("RDD_NO_JAVA", `Spark needs Java, but ${problem}. Install Java 17 or later, or set JAVA_HOME.`);
}

/** Spark would take a minute to give up on a standalone master, and then print a trace. */
export async function checkMasterAnswers(master: string): Promise<void> {
  if (!master.startsWith("spark://")) return;
  const knock = (address: string): Promise<void> =>
    new Promise((resolve, reject) => {
      const { hostname, port } = new URL(`spark://${address}`);
      const socket = connect({
        host: hostname.replace(/^\[|\]$/g, ""),
        port: Number(port),
        timeout: CONNECT_TIMEOUT_MS,
      });
      socket.on("connect", () => resolve(void socket.destroy()));
      socket.on("timeout", () => socket.destroy(new Error("timed out"))).on("error", reject);
    });
  try {
    await Promise.any(master.slice("spark://".length).split(",").map(knock));
  } catch (error) {
    const [cause] = (error as AggregateError).errors;
    const problem = `the Spark master ${master} does not answer (${cause.code ?? cause.message})`;
    throw new Refusal("RDD_NO_MASTER", `${problem}. Check its host and port, and that it is running.`);
  }
}
