// Turns the results into Markdown tables, and sums them up as ratios.
import { RACE_JOBS } from "./sections.mjs";

export const NAMES = {
  rdd: "rdd-ts",
  spark: "Spark",
  sparkSql: "Spark SQL",
  pyspark: "PySpark",
  duckdb: "DuckDB",
  plain: "plain Node",
};
export const best = (figures) => Math.min(...figures);
export const median = (figures) => figures.toSorted((a, b) => a - b)[figures.length >> 1];
const largest = (figures) => Math.max(...figures);
const smallest = best;
export const geometricMean = (figures) =>
  Math.exp(figures.reduce((sum, each) => sum + Math.log(each), 0) / figures.length);
export const format = (n) => n.toLocaleString("en-US", { maximumFractionDigits: n < 100 ? 1 : 0 });

const TITLES = {
  jobs: "Job (ms)",
  shapes: "Row shape (ms)",
  cores: "Cores (ms)",
  startUp: "Whole process (ms)",
  latency: "Warm job (median ms)",
  partitions: "Partitions (ms)",
  memory: "Peak memory (MB)",
};

export function markdown(rows) {
  const widths = rows[0].map((_, i) => largest([4, ...rows.map((row) => row[i].length)]));
  const rule = widths.map((width, i) => "-".repeat(width - 1) + (i === 0 ? "-" : ":"));
  const pad = (cell, i) => (i === 0 ? cell.padEnd(widths[i]) : cell.padStart(widths[i]));
  return [rows[0], rule, ...rows.slice(1)].map((row) => `| ${row.map(pad).join(" | ")} |`).join("\n");
}

function sectionTable(section, table) {
  const columns = Object.keys(Object.values(table)[0]);
  const pick = section === "latency" ? median : best;
  return markdown([
    [TITLES[section], ...columns.map((column) => NAMES[column] ?? column)],
    ...Object.entries(table).map(([name, row]) => [name, ...columns.map((column) => format(pick(row[column])))]),
  ]);
}

/** Each row's `over` divided by its `under`, in the rounds that both ran. */
function ratios(table, over, under, pick = best) {
  const rows = Object.values(table ?? {}).filter((row) => row[over] && row[under]);
  return rows.map((row) => {
    const rounds = Math.min(row[over].length, row[under].length);
    return pick(row[over].slice(0, rounds)) / pick(row[under].slice(0, rounds));
  });
}

function ratioTable({ jobs, shapes, cores, startUp, latency, partitions, memory }) {
  const peaks = RACE_JOBS.flatMap((job) => memory?.[job]?.rdd ?? []).map((megabytes) => megabytes / 1024);
  const rows = [
    ["Times as fast as Spark, geometric mean", ratios(jobs, "spark", "rdd"), geometricMean],
    ["Times as fast as Spark, worst job", ratios(jobs, "spark", "rdd"), smallest],
    ["Time over DuckDB's, geometric mean", ratios(jobs, "rdd", "duckdb"), geometricMean],
    ["Other shapes, times as fast as plain Node, geometric mean", ratios(shapes, "plain", "rdd"), geometricMean],
    ["Other shapes, times as fast as plain Node, worst job", ratios(shapes, "plain", "rdd"), smallest],
    ["local[2], times as fast as local[1], geometric mean", ratios(cores, "local[1]", "local[2]"), geometricMean],
    ["Whole process, time over DuckDB's", ratios(startUp, "rdd", "duckdb"), largest],
    ["Warm tiny shuffle, time over Spark's", ratios(latency?.tiny && [latency.tiny], "rdd", "spark", median), largest],
    ["1,000 partitions, time over 8", ratios(partitions, "1000", "8"), largest],
    ["Peak memory in GB, largest of the race jobs", peaks, largest],
  ]
    .filter(([, figures]) => figures.length > 0)
    .map(([name, figures, combine]) => [name, combine(figures).toFixed(2)]);
  return markdown([["Ratio", "Measured"], ...rows]);
}

export function report(results) {
  const { master, cores, node, scale, runs, sections } = results;
  const tables = Object.keys(TITLES)
    .filter((section) => Object.keys(sections[section] ?? {}).length > 0)
    .map((section) => sectionTable(section, sections[section]));
  const setting = `${master ? "A standalone cluster" : `${cores} cores`}, Node ${node}, scale ${scale}, best of ${runs}.`;
  return [setting, ...tables, ratioTable(sections)].join("\n\n");
}
