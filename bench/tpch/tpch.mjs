// Runs the queries on each engine in turn, checks that their rows agree, and prints the times. See README.md.
import { writeFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { openCache } from "../race/cache.mjs";
import { launch } from "../race/engines.mjs";
import { format, geometricMean, markdown, NAMES } from "../race/report.mjs";
import { moreQueries } from "./more-queries.mjs";
import { queries } from "./queries.mjs";

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const all = { ...queries, ...moreQueries };
const text = (fallback) => ({ type: "string", ...(fallback && { default: fallback }) });
const { values: options } = parseArgs({
  options: {
    engines: text("rdd,sparkSql,duckdb"),
    format: text("parquet"),
    jobs: text(
      Object.keys(all)
        .sort((a, b) => a.slice(1) - b.slice(1))
        .join(),
    ),
    scale: text("1"),
    runs: text("2"),
    json: text(),
    entry: text(here("../../dist/index.js")),
    cache: text(join(tmpdir(), "rdd-race")),
  },
});
const ENGINES = ["rdd", "sparkSql", "duckdb"];
const [engines, jobs] = [options.engines.split(","), options.jobs.split(",")];
const unknown = engines.find((name) => !ENGINES.includes(name)) ?? jobs.find((name) => !(name in all));
if (unknown) throw new Error(`"${unknown}" is none of ${[...ENGINES, ...Object.keys(all)].join(", ")}`);

const cache = openCache(options.cache);
const data = cache.tpch(options.scale);
const start = (engine) =>
  engine === "rdd"
    ? launch(engine, [process.execPath, here("rdd.mjs"), resolve(options.entry), data, options.format])
    : launch(engine, [cache.python(), here("sql.py"), engine, data, options.format], {
        SPARK_LOCAL_IP: "127.0.0.1",
        PYSPARK_PYTHON: cache.python(),
      });

// Spark SQL keeps six decimals of an average.
const isClose = (a, b) => a === b || (typeof a === "number" && Math.abs(a - b) <= 1e-6 + 1e-9 * Math.abs(a));
const agree = (a, b) =>
  a.length === b.length &&
  a.every((row, i) => row.length === b[i].length && row.every((cell, j) => isClose(cell, b[i][j])));

const running = new Map();
const best = {};
try {
  // One at a time, so that no engine is still starting while another is timed.
  for (const engine of engines) {
    running.set(engine, start(engine));
    if (engine !== "rdd") await running.get(engine).ask(JSON.stringify({ job: "ready", sql: "select 1" }));
  }
  for (const job of jobs) {
    console.error(job);
    best[job] = {};
    let answer;
    for (let run = 0; run < Number(options.runs); run++) {
      for (const engine of engines) {
        const { rows, ms } = await running.get(engine).ask(JSON.stringify({ job, sql: all[job].sql }));
        answer ??= rows;
        if (!agree(answer, rows))
          throw new Error(
            `${job}: ${engine} gives ${JSON.stringify(rows)}, and ${engines[0]} ${JSON.stringify(answer)}`,
          );
        best[job][engine] = Math.min(best[job][engine] ?? Infinity, ms);
      }
    }
  }
} finally {
  await Promise.all(Array.from(running.values(), (engine) => engine.stop()));
}

if (options.json) writeFileSync(options.json, `${JSON.stringify(best)}\n`);
console.log(
  `${availableParallelism()} cores, Node ${process.versions.node}, ${options.format}, scale ${options.scale}, best of ${options.runs}.\n`,
);
console.log(
  markdown([
    ["Query (ms)", ...engines.map((engine) => NAMES[engine])],
    ...jobs.map((job) => [job.toUpperCase(), ...engines.map((engine) => format(best[job][engine]))]),
  ]),
);
for (const other of engines.slice(1)) {
  const ratios = jobs.map((job) => best[job][other] / best[job][engines[0]]);
  const figures = `${geometricMean(ratios).toFixed(2)} in geometric mean, and ${Math.min(...ratios).toFixed(2)} at worst`;
  console.log(`\nTimes as fast as ${NAMES[other]}: ${figures}.`);
}
