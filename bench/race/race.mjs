// Runs the race and prints it. See README.md.
import { writeFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { here } from "./cache.mjs";
import { openEngines } from "./engines.mjs";
import { report } from "./report.mjs";
import { RACE_JOBS, SHAPE_JOBS, sections } from "./sections.mjs";

const text = (fallback) => ({ type: "string", ...(fallback && { default: fallback }) });
const { values: flags } = parseArgs({
  options: {
    sections: text(),
    engines: text(),
    jobs: text(),
    runs: text("3"),
    scale: text("1"),
    seed: text("1"),
    json: text(),
    entry: text(here("../../dist/index.js")),
    cache: text(join(tmpdir(), "rdd-race")),
    master: text(),
    "executor-memory": text("2g"),
  },
});

function list(flag, usual, optional = []) {
  const known = [...usual, ...optional];
  const names = flags[flag]?.split(",") ?? usual;
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) throw new Error(`--${flag} has "${unknown}"; choose from ${known.join(", ")}`);
  return known.filter((name) => names.includes(name));
}

function number(flag, least) {
  const value = Number(flags[flag]);
  if (!(value >= least)) throw new Error(`--${flag} is "${flags[flag]}"; give a number from ${least} up`);
  return value;
}

const { master } = flags;
const options = {
  ...flags,
  sections: list("sections", [
    "jobs",
    "latency",
    ...(master ? [] : ["shapes", "partitions", "cores", "startUp", "memory"]),
  ]),
  engines: master
    ? list("engines", ["rdd", "spark"])
    : list("engines", ["rdd", "spark", "duckdb", "plain"], ["pyspark"]),
  jobs: list("jobs", master ? RACE_JOBS : [...RACE_JOBS, ...SHAPE_JOBS]),
  runs: number("runs", 1),
  scale: number("scale", 0.001),
  seed: number("seed", 0),
};
const engines = openEngines(options);
const { runs, scale, seed } = options;
const results = {
  master,
  cores: availableParallelism(),
  node: process.versions.node,
  runs,
  scale,
  seed,
  answers: engines.answers,
  sections: {},
};

function record(section, table) {
  results.sections[section] ??= {};
  const saved = results.sections[section];
  for (const [name, row] of Object.entries(table)) saved[name] = { ...saved[name], ...row };
  if (options.json) writeFileSync(options.json, `${JSON.stringify(results)}\n`);
}

// An application holds all of a cluster's cores, so there each engine runs alone.
const heats = master ? options.engines.map((engine) => [engine]) : [options.engines];
for (const heat of heats) {
  const measure = sections(engines, { ...options, engines: heat });
  try {
    for (const section of options.sections) {
      console.error(section);
      if (section === "cores") await engines.stop(); // the rest start their own processes
      record(section, await measure[section]());
    }
  } finally {
    await engines.stop();
  }
}
console.log(report(results));
