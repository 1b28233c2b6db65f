// Runs the jobs on each engine in turn and prints them side by side. See README.md.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const { values: options } = parseArgs({
  options: {
    entry: { type: "string", default: here("../../dist/index.js") },
    engines: { type: "string", default: "rdd,spark,duckdb,plain,floor" },
    jobs: { type: "string", default: "wordCount,reduce,join,broadcastJoin,visits,pageRank,sort" },
    runs: { type: "string", default: "3" },
    seed: { type: "string", default: "1" },
    cache: { type: "string", default: join(tmpdir(), "rdd-race") },
  },
});
const cached = (name) => join(options.cache, name);
const env = { ...process.env, SPARK_LOCAL_IP: "127.0.0.1", PYSPARK_PYTHON: cached("venv/bin/python") };
const run = (command, args) =>
  execFileSync(command, args, { env, encoding: "utf8", stdio: ["ignore", "pipe", "pipe"] });

function once(name, make) {
  if (!existsSync(cached(`${name}.done`))) {
    make(cached(name));
    mkdirSync(cached(`${name}.done`));
  }
  return cached(name);
}

function python() {
  const venv = once("venv", (path) => {
    run("python3", ["-m", "venv", path]);
    run(`${path}/bin/pip`, ["install", "--quiet", "pyspark==4.3.0", "duckdb==2.0.1"]);
  });
  return `${venv}/bin/python`;
}

function spark() {
  const home = run(python(), ["-c", "import pyspark; print(pyspark.__path__[0])"]).trim();
  const jar = once("race.jar", (path) =>
    run("java", ["-cp", `${home}/jars/*`, "scala.tools.nsc.Main", "-usejavacp", "-d", path, here("Race.scala")]),
  );
  const settings = [
    "spark.ui.enabled=false",
    "spark.driver.host=127.0.0.1",
    "spark.driver.extraJavaOptions=-XX:+UseParallelGC",
  ];
  const flags = [
    "--master",
    "local[*]",
    "--driver-memory",
    "8g",
    ...settings.flatMap((setting) => ["--conf", setting]),
  ];
  return [join(options.cache, "venv/bin/spark-submit"), ...flags, "--class", "Race", jar];
}

const commands = {
  rdd: () => [process.execPath, here("rdd.mjs"), resolve(options.entry)],
  spark,
  duckdb: () => [python(), here("duck.py")],
  plain: () => [process.execPath, "--max-old-space-size=8192", here("plain.mjs")],
  floor: () => [process.execPath, here("floor.mjs")],
};

mkdirSync(options.cache, { recursive: true });
const data = once(`data-${options.seed}`, (path) => run(process.execPath, [here("make-data.mjs"), path, options.seed]));
const jobs = options.jobs.split(",");
const best = {};
const startUp = {};
const answers = {};
for (const engine of options.engines.split(",")) {
  const [command, ...args] = commands[engine]();
  const start = performance.now();
  run(command, [...args, data, "1", "tiny"]);
  startUp[engine] = Math.round(performance.now() - start);
  const printed = run(command, [...args, data, options.runs, ...jobs]).split("\n");
  for (const line of printed.filter((each) => each.startsWith('{"job"'))) {
    const { job, answer, ms } = JSON.parse(line);
    if (engine !== "floor") {
      answers[job] ??= answer;
      if (answer !== answers[job]) throw new Error(`${engine} answers ${answer} to ${job}, not ${answers[job]}`);
    }
    best[job] = { ...best[job], [engine]: Math.min(...ms) };
  }
}

console.table({ ...best, "start-up (whole process)": startUp });
const [first, ...others] = Object.keys(startUp);
const ratios = (other) => jobs.map((job) => best[job][other] / best[job][first]);
const geometricMean = (values) => Math.exp(values.reduce((sum, v) => sum + Math.log(v), 0) / values.length);
const summary = others.map(
  (other) => `${other} ${geometricMean(ratios(other)).toFixed(2)} (worst ${Math.min(...ratios(other)).toFixed(2)})`,
);
if (others.length > 0) console.log(`times as fast, ${first} against: ${summary.join(", ")}`);
