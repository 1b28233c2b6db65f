import { expect } from "vitest";
import { capture } from "../../src/closure/capture.js";
import { revive } from "../../src/closure/revive.js";
import {
  anyColumn,
  listColumn,
  nullableColumn,
  objectColumn,
  pickedColumn,
  scalarColumn,
  tupleColumn,
} from "../../src/columns/column.js";
import { slice } from "../../src/columns/gather.js";
import { valuesOf } from "../../src/columns/values.js";
import { FastPath } from "../../src/compiler/fast-path.js";
import { LoopLog } from "../../src/compiler/loop-log.js";
import { textOf } from "../columns/arbitraries.js";

/** The most specific column that holds some values. */
export function columnOf(values, options = {}) {
  const all = (test) => values.length > 0 && values.every(test);
  const inner = (parts) => columnOf(parts, options);
  const filler = values.find((value) => value !== null);
  if (values.includes(null) && filler !== undefined) {
    const isGap = Uint8Array.from(values, (value) => value === null);
    return nullableColumn("null", isGap, inner(values.map((value) => value ?? filler)));
  }
  if (all((value) => Object.is(value, typeof value === "number" && value | 0) && value !== false))
    return scalarColumn("number", Int32Array.from(values));
  if (all((value) => typeof value === "number")) return scalarColumn("number", Float64Array.from(values));
  if (all((value) => typeof value === "boolean")) return scalarColumn("boolean", Int32Array.from(values));
  if (all((value) => typeof value === "bigint")) return scalarColumn("bigint", Float64Array.from(values, Number));
  if (all((value) => value instanceof Date)) return scalarColumn("date", Float64Array.from(values));
  if (all((value) => typeof value === "string" && value.isWellFormed())) {
    if (!options.dictionaries) return textOf(values);
    const words = [...new Set(values)];
    return pickedColumn(
      textOf(words),
      Int32Array.from(values, (value) => words.indexOf(value)),
      true,
    );
  }
  if (all(Array.isArray)) {
    if (all((value) => value.length === values[0].length && value.length > 0)) {
      return tupleColumn(values[0].map((_, at) => inner(values.map((value) => value[at]))));
    }
    let end = 0;
    return listColumn(
      Int32Array.from([[], ...values], ({ length }) => (end += length)),
      inner(values.flat()),
    );
  }
  const names = Object.keys(values[0] ?? {});
  if (all((value) => value?.constructor === Object && `${Object.keys(value)}` === `${names}`)) {
    return objectColumn(
      names,
      names.map((name) => inner(values.map((value) => value[name]))),
      values.length,
    );
  }
  return anyColumn(values, true);
}

export async function revived(fn) {
  const captured = capture(fn);
  expect(captured.problem).toBeUndefined();
  return (await revive(captured.bytes)).value;
}

const AS_WRITTEN = {
  map: (f, row) => [f(row)],
  filter: (f, row) => (f(row) ? [row] : []),
  flatMap: (f, row) => f(row),
  mapValues: (f, [key, value]) => [[key, f(value)]],
  flatMapValues: (f, [key, value]) => Array.from(f(value), (item) => [key, item]),
  keyBy: (f, row) => [[f(row), row]],
  keys: (_, [key]) => [key],
  values: (_, [, value]) => [value],
  partitionLoop: (f, row) => f([row].values()),
};

/** Takes each row through all the steps before the next, as the plain loop does. What is thrown stands in the result. */
function asWritten(rows, steps, out, isOutermost = true) {
  if (steps.length === 0) return out.push(...rows);
  const [{ kind, fn }, ...rest] = steps;
  for (const row of rows) {
    try {
      for (const next of AS_WRITTEN[kind](fn, row)) asWritten([next], rest, out, false);
    } catch (error) {
      if (!isOutermost) throw error;
      out.push({ threw: error.message });
    }
  }
}

/** Runs steps both ways, expects the same rows, and says how much of the work the fast path did. */
export async function compare(rows, given, { use = "copies", isRevived = false, ...options } = {}) {
  const steps = [];
  for (const [kind, fn] of given) steps.push({ kind, fn: fn && !isRevived ? await revived(fn) : fn, demand: "all" });
  const batch = columnOf(rows, options);
  const [expected, actual] = [[], []];
  asWritten(valuesOf(columnOf(structuredClone(rows), options)), steps, expected);
  const log = new LoopLog();
  const fast = new FastPath(steps, { from: 0, to: steps.length, use }, log);
  let [next, slowRows] = [0, 0];
  for (const stretch of fast.run(batch, () => 64)) {
    asWritten(valuesOf(stretch.rows), steps.slice(stretch.steps), actual);
    next = stretch.end + Number(stretch.isSlow);
    slowRows += Number(stretch.isSlow);
    asWritten(valuesOf(slice(batch, stretch.end, next)), steps, actual);
  }
  asWritten(valuesOf(slice(batch, next, batch.length)), steps, actual);
  const [{ compiled, source, reasons }] = log.tallies;
  // Rows go on past an error here, which a job's do not. So an error within what a flatMap gave ends the comparison.
  const isExpanded = steps.slice(0, -1).some(({ kind }) => kind.startsWith("flatMap"));
  const upToError = (all) => all.slice(0, (isExpanded && all.findIndex((row) => row?.threw) + 1) || all.length);
  expect(upToError(actual), source).toStrictEqual(upToError(expected));
  return { compiled, slowRows, rows: actual, source, reasons: [...reasons].join("; ") };
}

/** Expects every step to be compiled, and all rows but `slowRows` to stay on the fast path. */
export async function expectCompiled(rows, steps, { slowRows = 0, ...options } = {}) {
  const outcome = await compare(rows, steps, options);
  expect([outcome.compiled, outcome.slowRows], `${outcome.reasons}\n${outcome.source}`).toEqual([
    steps.length,
    slowRows,
  ]);
  return outcome;
}
