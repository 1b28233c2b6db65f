import fc from "fast-check";
import { expect, test } from "vitest";
import { keysEqual } from "../../src/keys/equality.js";
import { hashKey } from "../../src/keys/hash.js";
import { jvmHash } from "../../src/keys/jvm-hash.js";
import { compareKeys, hasNaturalOrder } from "../../src/keys/order.js";
import { scaled } from "../support/runs.js";
import { Id, twins } from "./arbitraries.js";

test("equal keys hash alike and tie in order", () => {
  const check = ({ one, other }) => {
    expect(keysEqual(one, other)).toBe(true);
    expect(compareKeys(one, other)).toBe(0);
    expect(hashKey(one)).toBe(hashKey(other) | 0);
    expect(jvmHash(one)).toBe(jvmHash(other) | 0);
  };
  fc.assert(fc.property(twins, check), { seed: 1, numRuns: scaled(2000) });
});

test("the order is total, and ties only equal keys", () => {
  const check = (keys) => {
    const sorted = keys.toSorted((a, b) => compareKeys(a.one, b.one));
    sorted.forEach((a, i) => {
      for (const b of sorted.slice(i + 1)) {
        const found = [keysEqual(a.one, b.other), compareKeys(a.one, b.other), compareKeys(b.one, a.other)];
        expect(found).toEqual(a.name === b.name ? [true, 0, 0] : [false, -1, 1]);
      }
    });
  };
  fc.assert(fc.property(fc.array(twins, { minLength: 15, maxLength: 15 }), check), { seed: 2, numRuns: scaled(150) });
});

test("the order of kinds, numbers, strings and arrays", () => {
  const keys = [
    null,
    undefined,
    false,
    true,
    -Infinity,
    1n,
    1.5,
    Infinity,
    NaN,
    "B",
    "a",
    "😀",
    "\uffff",
    [],
    [1],
    [1, 0],
    [2],
  ];
  for (let i = 1; i < keys.length; i++) expect(compareKeys(keys[i - 1], keys[i])).toBe(-1);
});

test("compareTo gives an object a natural order", () => {
  class Descending extends Id {
    compareTo(other) {
      return other.id - this.id;
    }
  }
  expect(compareKeys(new Descending(1), new Descending(3))).toBe(1);
  expect([[new Descending(1)], { a: [1] }, { a: [new Id(1)] }].map(hasNaturalOrder)).toEqual([true, true, false]);
});

test("jvmHash is Java's hashCode", () => {
  const keys = [null, -7, true, false, "", "hello", "Aa", "BB", "polygenelubricants"];
  expect(keys.map(jvmHash)).toEqual([0, -7, 1231, 1237, 0, 99162322, 2112, 2112, -(2 ** 31)]);
});

test.each([
  [
    "strings of one JVM hash",
    (i) =>
      i
        .toString(2)
        .padStart(15, "0")
        .replace(/./g, (bit) => (bit === "0" ? "Aa" : "BB")),
  ],
  ["multiples of 1024", (i) => i * 1024],
  ["timestamps", (i) => 1.7e12 + i * 1000],
  ["64-bit ids", (i) => 2n ** 62n + BigInt(i)],
  ["grid cells", (i) => [i >> 7, i & 127]],
  ["objects", (i) => ({ x: i >> 7, y: i & 127 })],
])("hashKey spreads %s", (_, make) => {
  const hashes = Array.from({ length: 32_768 }, (_, i) => hashKey(make(i)));
  const buckets = new Array(16).fill(0);
  for (const hash of hashes) buckets[hash & 15]++;
  expect(new Set(hashes).size).toBeGreaterThan(32_760);
  expect(Math.max(...buckets)).toBeLessThan(2300);
});

const cycle = [];
cycle.push(cycle, cycle);

test.each([
  [() => 1, "function"],
  [Symbol("s"), "symbol"],
  [new Map(), "Object.fromEntries"],
  [new Set(), "sort()"],
  [new (class Thing {})(), "equals(other) and hashCode()"],
  [Promise.resolve(), "mapAsync"],
  [new Float64Array(1), "Array.from"],
  [{ equals: () => true, hashCode: () => undefined }, "Return a number"],
  [cycle, "cycle"],
])("what is no key is refused with a remedy (%#)", (key, remedy) => {
  for (const hash of [hashKey, jvmHash]) expect(() => hash({ inside: [key] })).toThrow(remedy);
});
