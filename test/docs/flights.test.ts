import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { ROOT } from "./project.js";

// DuckDB's answer to this query, and to the same with no grouping:
//   select state, count(*), sum(delay) from 'flights-3m.parquet' join 'airports.csv' on origin = iata
//   group by state order by avg(delay) desc limit 10
const TOTALS = [
  ["NA", 108, 1381],
  ["WY", 446, 5627],
  ["CO", 74465, 791309],
  ["ME", 6088, 61139],
  ["AK", 19853, 190748],
  ["AZ", 102966, 989213],
  ["WA", 57035, 526605],
  ["VT", 2344, 20805],
  ["IL", 194306, 1711426],
  ["GA", 128002, 1116527],
  ["All", 3000000, 20003603],
];

test.each(["inline", "local[2]"])("the flights example agrees with DuckDB on %s", (master) => {
  const env = { ...process.env, RDD_MASTER: master };
  const run = spawnSync(process.execPath, ["examples/flights.mjs"], { cwd: ROOT, env, encoding: "utf8" });
  expect(run).toMatchObject({ status: 0, stderr: "" });
  const [states, lineage, stages] = run.stdout.split("\n\n").map((section) => section.split("\n").slice(1));

  const printed = states.slice(1).map((line) => line.replaceAll(",", "").split(/ +/));
  expect(printed.map(([state, flights, minutes]) => [state, Number(flights), Number(minutes)])).toEqual(TOTALS);
  // One shuffle for each file and one for the states: none for the join.
  expect(lineage.filter((line) => line.includes("+-"))).toHaveLength(3);
  expect(stages.map((line) => line.split(" ")[1]).sort()).toEqual([
    "collect",
    "partitionBy",
    "reduceByKey",
    "reduceByKey",
  ]);
});
