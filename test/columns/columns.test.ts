import fc from "fast-check";
import { expect, test } from "vitest";
import { anyColumn, objectColumn, pickedColumn, scalarColumn, tupleColumn } from "../../src/columns/column.js";
import { concat } from "../../src/columns/concat.js";
import { covers, partial, union } from "../../src/columns/demand.js";
import { gather, slice } from "../../src/columns/gather.js";
import { prune } from "../../src/columns/prune.js";
import { isExposed, valuesOf } from "../../src/columns/values.js";
import { scaled } from "../support/runs.js";
import { columns, textOf, types } from "./arbitraries.js";

const seeded = { seed: 1, numRuns: scaled(400) };

test("a column, its slices and its gathered rows stand for the values of a plain array", () => {
  fc.assert(
    fc.property(columns, fc.array(fc.nat()), ([column, values], numbers) => {
      expect(valuesOf(column)).toStrictEqual(values);
      const from = Math.min(1, values.length);
      expect(valuesOf(slice(column, from, values.length))).toStrictEqual(values.slice(from));
      const rows = values.length === 0 ? [] : numbers.map((number) => number % values.length);
      expect(valuesOf(gather(column, Int32Array.from(rows)))).toStrictEqual(rows.map((row) => values[row]));
    }),
    seeded,
  );
});

test("columns join end to end, whether or not they have one type", () => {
  const alike = types.chain((type) => fc.tuple(type(3), type(0), type(2)));
  fc.assert(
    fc.property(fc.oneof(alike, fc.array(columns, { maxLength: 3 })), (parts) => {
      expect(valuesOf(concat(parts.map(([column]) => column)))).toStrictEqual(parts.flatMap(([, values]) => values));
    }),
    seeded,
  );
});

test("a shared row is one object by every route", () => {
  const inner = tupleColumn([scalarColumn("number", Int32Array.of(1, 2))]);
  const whole = objectColumn(["inner"], [inner], 2);
  const pick = (from, ...rows) => pickedColumn(from, Int32Array.from(rows), true);
  expect(isExposed(inner)).toBe(false);
  const [part] = valuesOf(pick(inner, 1));
  const [a, b] = valuesOf(concat([pick(whole, 1), pick(whole, 1)]));
  expect(a).toBe(b);
  expect(a.inner).toBe(part);
  expect(isExposed(inner)).toBe(true);
});

test("pruning keeps what is demanded, what may not encode, and what a getter may read", () => {
  const fields = [textOf(["x"]), scalarColumn("number", Int32Array.of(1)), anyColumn([Symbol.iterator])];
  const rows = (prototype) => objectColumn(["a", "b", "c"], fields, 1, prototype);
  expect(valuesOf(prune(rows(Object.prototype), partial({ b: "all" })))).toStrictEqual([{ b: 1, c: Symbol.iterator }]);
  expect(prune(rows(class {}.prototype), partial({ total: "all" })).names).toEqual(["a", "b", "c"]);
});

test("a union covers both of its demands, and neither covers it", () => {
  const [a, b] = [partial({ x: partial({ y: "all" }) }), partial({ x: partial({}, "all") })];
  const both = union(a, b);
  expect([covers(both, a), covers(both, b), covers(a, both), covers(b, both)]).toEqual([true, true, false, false]);
});
