// Results as text in which the orders that Spark leaves open are sorted away.
import { inspect } from "node:util";
import { functions } from "./functions.mjs";
import { isObject } from "./program-text.mjs";

const TOLERANCE = 1e-9;

export function decode(recorded) {
  if (Array.isArray(recorded)) return recorded.map(decode);
  if (!isObject(recorded)) return recorded;
  return "number" in recorded ? Number(recorded.number) : undefined;
}

export function canonical(value, shape = "exact") {
  if (typeof value === "string") return JSON.stringify(value);
  if (!Array.isArray(value)) return value === 0 ? "0" : inspect(value, { breakLength: Infinity });
  const parts = Array.from(value, (part, index) => canonical(part, shape.list ?? shape.bag ?? shape.tuple?.[index]));
  return `[${(shape.bag ? sortTies(parts, value, shape.sortedBy) : parts).join(", ")}]`;
}

/** Sorts each run of rows with one sort key. With no sort key, all rows are one run. */
function sortTies(texts, rows, sortedBy) {
  const sortKeys = rows.map((row) => (sortedBy ? canonical(functions[sortedBy](row)) : ""));
  const runs = [];
  texts.forEach((text, index) => {
    if (sortKeys[index] !== sortKeys[index - 1]) runs.push([]);
    runs.at(-1).push(text);
  });
  return runs.flatMap((run) => run.sort());
}

export function isClose(expected, actual) {
  return typeof actual === "number" && Math.abs(expected - actual) <= TOLERANCE * Math.max(1, Math.abs(expected));
}
