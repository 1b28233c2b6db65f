import fc from "fast-check";
import { expect, it } from "vitest";
import { anyColumn } from "../../src/columns/column.js";
import { compareKeys } from "../../src/keys/order.js";
import { sortOrder } from "../../src/shuffle/sort/sort-order.js";
import { contextOn, MASTERS } from "../support/executors.js";
import { scaled } from "../support/runs.js";

const textOf = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units), maxLength: 20, size: "max" });
const edgeNumber = fc.constantFrom(0, -0, Number.NaN, Infinity, -Infinity, 1, 1 + 2 ** -52, -1, -1 - 2 ** -52);
const mixed = fc.oneof(edgeNumber, fc.bigInt(-2n, 2n), fc.constantFrom(null, undefined, true, "", "a"));
const KINDS = {
  integers: fc.integer(),
  doubles: fc.oneof(fc.double(), edgeNumber),
  bigints: fc.bigInt(),
  dates: fc.date(),
  "strings with NULs": textOf("\0", "\0", "\0", "a"),
  "wide strings": textOf("\0", "\xff", "\u0100", "\ud800", "\uffff", "😀"),
  "long common prefixes": fc.tuple(fc.nat(40), textOf("p", "\0", "一")).map(([n, tail]) => "p".repeat(90 + n) + tail),
  "ragged arrays": fc.array(mixed, { minLength: 1, maxLength: 4 }),
  "nested arrays": fc.array(fc.array(fc.nat(1), { maxLength: 2 }), { minLength: 1, maxLength: 3 }),
  mixed,
};

const positions = (keys, sign = 1) => [...keys.keys()].sort((a, b) => sign * compareKeys(keys[a], keys[b]));

it.each(Object.entries(KINDS))("orders %s as a stable comparator sort does", async (_, aKey) => {
  const agrees = (keys) => {
    expect(Array.from(sortOrder(anyColumn(keys)))).toEqual(positions(keys));
  };
  fc.assert(fc.property(fc.array(aKey, { maxLength: 120, size: "max" }), agrees), { seed: 1, numRuns: scaled(15) });
  const keys = fc.sample(aKey, { seed: 2, numRuns: 2000 });
  agrees([...keys, ...keys, ...keys]);
  for (const master of MASTERS) {
    const rdd = contextOn(master)
      .parallelize([...keys, ...keys], 3)
      .zipWithIndex();
    for (const ascending of [true, false]) {
      const sorted = await rdd.sortByKey({ ascending }).values().collect();
      expect(sorted).toEqual(positions([...keys, ...keys], ascending ? 1 : -1));
    }
  }
});
