import fc from "fast-check";
import { expect, test } from "vitest";
import { anyColumn } from "../../src/columns/column.js";
import { valuesOf } from "../../src/columns/values.js";
import { KeyTable } from "../../src/keys/table/key-table.js";
import { twins } from "./arbitraries.js";

function idsOf(table, method, keys) {
  const ids = new Int32Array(keys.length);
  table[method](anyColumn(keys), ids);
  return [...ids];
}

const add = (table, key) => idsOf(table, "addAll", [key])[0];
const find = (table, key) => idsOf(table, "findAll", [key])[0];

test("ids follow first appearance, however keys are spelled and batched", () => {
  const check = (added, sought) => {
    const names = [...new Set(added.map((key) => key.name))];
    const expected = (keys) => keys.map((key) => names.indexOf(key.name));
    const batched = new KeyTable();
    const single = new KeyTable();
    expect(
      idsOf(
        batched,
        "addAll",
        added.map((key) => key.one),
      ),
    ).toEqual(expected(added));
    expect(added.map((key) => add(single, key.other))).toEqual(expected(added));
    const all = [...sought, ...added];
    expect(
      idsOf(
        single,
        "findAll",
        all.map((key) => key.one),
      ),
    ).toEqual(expected(all));
    expect(all.map((key) => find(batched, key.other))).toEqual(expected(all));
    expect([batched.size, single.size]).toEqual([names.length, names.length]);
  };
  fc.assert(fc.property(fc.array(twins, { maxLength: 80, size: "max" }), fc.array(twins), check), { seed: 1 });
});

test("strings that differ in one character stay apart", () => {
  const text = fc.string({ unit: fc.constantFrom("\0", "\x01", "a", "ÿ", "Ā", "ā"), maxLength: 2 });
  const padded = fc
    .tuple(fc.nat(13), text, fc.nat(3))
    .map(([left, core, right]) => "a".repeat(left) + core + "a".repeat(right));
  const keys = fc.sample(padded, { seed: 2, numRuns: 5000 });
  const distinct = [...new Set(keys)];
  expect(idsOf(new KeyTable(), "addAll", keys)).toEqual(keys.map((key) => distinct.indexOf(key)));
});

test.each([
  ["integers", (i) => i * 8 - 1000],
  ["sparse integers", (i) => Math.imul(i, 0x9e3779b1)],
  ["dense integers, shuffled, among negative ones", (i) => ((i * 7919) % 20_000) * (i % 9 === 1 ? -1 : 1)],
  ["objects", (i) => ({ b: i >> 8, a: [new Date(i & 255), "€"] })],
  ["keys about as long as can be spelled", (i) => [`${i}`.padEnd(225 + (i % 20), "x"), i / 2, null]],
  ["short strings", (i) => `k${i}`],
  ["long strings", (i) => `a longer key, number ${i}`],
  ["tuples", (i) => [i >> 8, `${i & 255}`]],
  ["keys of every lane", (i) => [i, `${i}`, i + 0.5][i % 3]],
])("grows to hold 20,000 %s", (_, make) => {
  const ids = Array.from({ length: 20_000 }, (_, i) => i);
  const table = new KeyTable();
  expect(idsOf(table, "addAll", ids.map(make)).every((id, i) => id === i)).toBe(true);
  expect(idsOf(table, "findAll", ids.map(make)).every((id, i) => id === i)).toBe(true);
  expect(valuesOf(table.keysBetween(19_998, 20_000))).toEqual([make(19_998), make(19_999)]);
  expect(table.bytes).toBeGreaterThan(20_000 * 12);
});

test("keeps keys as first seen", () => {
  const table = new KeyTable();
  idsOf(table, "addAll", [-0, 0, 1n, 1, { b: 1, a: 2 }, { a: 2, b: 1 }, Buffer.of(1), ["a,b"], ["a", "b"]]);
  const keys = valuesOf(table.keysBetween(0, table.size));
  expect(keys).toStrictEqual([-0, 1n, { b: 1, a: 2 }, Buffer.of(1), ["a,b"], ["a", "b"]]);
  expect(Object.keys(keys[2])).toEqual(["b", "a"]);
});

test("a key that the caller reuses is not corrupted", () => {
  const make = () => [[1], { a: 1 }, new Date(1), Buffer.of(1)];
  const key = make();
  const table = new KeyTable();
  add(table, key);
  key[0][0] = key[1].a = key[3][0] = key[2].setTime(2);
  expect([find(table, make()), find(table, key)]).toEqual([0, -1]);
});

test("what is no key is refused, and leaves the table sound", () => {
  const cycle = { items: [] };
  cycle.items.push(cycle, cycle);
  const table = new KeyTable();
  for (const key of [cycle, cycle.items, [1, () => 1], Symbol("s")])
    expect(() => add(table, key)).toThrow("cannot be a key");
  expect([add(table, [1]), table.size]).toEqual([0, 1]);
});
