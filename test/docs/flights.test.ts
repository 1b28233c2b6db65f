import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "./project.js";

/** Splits at the commas outside quotes. No field of these files spans lines. */
function rowsOf(name: string): string[][] {
  const text = readFileSync(join(ROOT, "node_modules/vega-datasets/data", name), "utf8");
  const [, ...lines] = text.trim().split(/\r?\n/);
  return lines.map((line) => line.split(/,(?=(?:[^"]*"[^"]*")*[^"]*$)/));
}

function busiestStates(): [string, number][] {
  const stateOf = new Map(rowsOf("airports.csv").map(([iata, , , state]) => [iata, state]));
  const totals = new Map<string, number>();
  for (const [origin, , count] of rowsOf("flights-airport.csv")) {
    const state = stateOf.get(origin);
    if (state !== undefined) totals.set(state, (totals.get(state) ?? 0) + Number(count));
  }
  return [...totals].sort(([, a], [, b]) => b - a).slice(0, 10);
}

test.each(["inline", "local[2]"])("the flights example agrees with plain arrays on %s", (master) => {
  const env = { ...process.env, RDD_MASTER: master };
  const output = execFileSync(process.execPath, ["examples/flights.mjs"], { cwd: ROOT, env, encoding: "utf8" });
  const [states, lineage, stages] = output.split("\n\n").map((section) => section.split("\n").slice(1));

  const printed = states.map((line) => line.split(/ +/)).map(([state, n]) => [state, Number(n.replaceAll(",", ""))]);
  expect(printed).toEqual(busiestStates());
  // One shuffle for each file and one for the states: none for the join.
  expect(lineage.filter((line) => line.includes("+-"))).toHaveLength(3);
  expect(stages.map((line) => line.split(" ")[1]).sort()).toEqual([
    "collect",
    "partitionBy",
    "reduceByKey",
    "reduceByKey",
  ]);
});
