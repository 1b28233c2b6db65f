import { List, Range } from "immutable";
import { expect, test } from "vitest";
import { estimateSize, forgetFieldLists } from "../../src/codec/heap/size.js";

const texts = Array.from({ length: 10_000 }, (_, i) => String(i).padEnd(1000));

test.each([
  ["an array", texts],
  ["a Set", new Set(texts)],
  ["a Map", new Map(texts.entries())],
  ["a dictionary", { ...texts }],
  ["a List", List(texts)],
  ["nested rows", { rows: texts.map((text) => [1, { text }]) }],
  ["a typed array", new Float64Array(1_250_000)],
])("%s of ten megabytes", (_, value) => {
  expect(estimateSize(value)).toBeGreaterThanOrEqual(10e6);
  expect(estimateSize(value)).toBeLessThan(13e6);
});

test("cycles, endless sequences and throwing getters still get a size", () => {
  const cycle = [];
  for (let i = 0; i < 100; i++) cycle.push(cycle);
  const throwing = {
    get a() {
      throw new Error("no");
    },
  };
  for (const value of [cycle, Range(0, Infinity), throwing]) expect(Number.isFinite(estimateSize(value))).toBe(true);
});

test("a wide object that is met again and again is seldom listed, and its growth is seen", () => {
  let listings = 0;
  const fields = { ...texts.slice(0, 200) };
  const table = new Proxy(fields, { ownKeys: (target) => (++listings > 0 ? Reflect.ownKeys(target) : []) });
  for (let row = 0; row < 5000; row++) estimateSize([row, table]);
  expect(listings).toBeLessThan(30);
  Object.assign(fields, texts);
  forgetFieldLists();
  expect(estimateSize(table)).toBeGreaterThan(10e6);
});
