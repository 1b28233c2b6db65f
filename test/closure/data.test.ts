import fc from "fast-check";
import { Map as ImmutableMap, Set as ImmutableSet, List, OrderedMap, Range, Record, Stack } from "immutable";
import { expect, test } from "vitest";
import { capture } from "../../src/closure/capture.js";
import { revive } from "../../src/closure/revive.js";
import { KeyMap } from "../../src/keys/key-map.js";
import { scaled } from "../support/runs.js";
import { startWorker } from "./remote.js";

const { run } = startWorker();
const copyOf = async (value) => (await revive(capture(value).bytes)).value;

test("any data comes back equal, and is not taken for written", async () => {
  const anything = fc.anything({
    withBigInt: true,
    withBoxedValues: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withNullPrototype: true,
    withSparseArray: true,
    withTypedArray: true,
    stringUnit: "binary",
  });
  const property = fc.asyncProperty(anything, async (value) => {
    const revived = await revive(capture(value).bytes);
    expect(revived.value).toEqual(value);
    expect(revived.findWrite()).toBeUndefined();
  });
  await fc.assert(property, { seed: 1, numRuns: scaled(500) });
});

test("odd primitives keep their values", async () => {
  const values = [-0, Number.NaN, 2 ** 29, -(2 ** 29) - 1, 2 ** 31, 0.5, 1n << 70n, "\ud800", undefined, null, false];
  expect(await run(() => values)).toEqual(values);
});

test("shared and cyclic objects stay so", async () => {
  const shared = { n: 1 };
  const ring = { shared, list: [shared], table: new Map() };
  ring.table.set(ring, shared);
  expect(await run(() => [ring.list[0] === shared, ring.table.get(ring) === shared])).toEqual([true, true]);
});

test("a chain of 100,000 links does not overflow the stack", async () => {
  let chain = null;
  for (let n = 0; n < 100_000; n++) chain = { n, next: chain };
  expect(await run(() => chain.next.n)).toBe(99_998);
});

test("built-in objects work in the worker", async () => {
  const pattern = /a(.)/gy;
  const buffer = Buffer.from("hello").subarray(1);
  const url = new URL("https://example.com/a?b=1");
  const query = new URLSearchParams("x=1");
  const error = Object.assign(new RangeError("far", { cause: 1 }), { code: "FAR" });
  const money = new Intl.NumberFormat("de", { style: "currency", currency: "EUR" });
  const day = new Intl.DateTimeFormat("en-GB", { dateStyle: "long", timeZone: "Asia/Tokyo" });
  const collator = new Intl.Collator("en", { numeric: true });
  const decoder = new TextDecoder("latin1");
  const match = /(?<first>.)/.exec("ab");
  const long = Object.assign(new Array(1000).fill(0), { label: "long" });
  const use = () => [
    pattern.exec("ab")[1],
    buffer.toString("hex"),
    url.searchParams.get("b") + query.get("x"),
    [error instanceof RangeError, error.message, error.cause, error.code, error.stack],
    [money.format(1234.5), day.format(0), collator.compare("a10", "a9"), decoder.decode(new Uint8Array([233]))],
    [match.groups.first, long.label],
  ];
  expect(await run(use)).toEqual(use());
});

test("accessors are not run, and frozen objects, symbols and __proto__ fields survive", async () => {
  const tag = Symbol("tag");
  const lazy = {
    get boom() {
      throw new Error("ran");
    },
    [tag]: 1,
    [Symbol.for("shared")]: 2,
    *[Symbol.iterator]() {
      yield 3;
    },
  };
  const frozen = Object.freeze([Object.freeze({ a: 1 })]);
  const odd = JSON.parse('{"__proto__": 4}');
  const use = () => [lazy[tag], lazy[Symbol.for("shared")], ...lazy, Object.entries(odd), Object.isFrozen(frozen[0])];
  expect(await run(use)).toEqual([1, 2, 3, [["__proto__", 4]], true]);
  expect(await copyOf(tag)).toBe(tag);
});

test("Immutable values are rebuilt, so their keys are found", async () => {
  const Point = Record({ x: 0, y: 0 }, "Point");
  class Vector extends Record({ x: 1 }) {
    twice() {
      return this.x * 2;
    }
  }
  const key = {};
  const filler = Range(0, 20).toList();
  const table = ImmutableMap([
    ...filler.map((n) => [n, n]),
    [List([1, 2]), "list"],
    [Point({ x: 1 }), "point"],
    [key, "key"],
  ]);
  const others = [OrderedMap({ b: 1, a: 2 }), ImmutableSet([1]), Stack([1, 2]), Range(0, 3)];
  const vector = new Vector({ x: 4 });
  const use = () => [
    [table.get(List([1, 2])), table.get(Point({ x: 1 })), table.get(key), table.set("new", 1).size],
    others.map((each) => each.toJS()),
    [vector.twice(), vector.set("x", 5).twice(), vector instanceof Vector, new Vector().x],
  ];
  expect(await run(use)).toEqual(use());
});

test("a KeyMap still looks up by value", async () => {
  const key = [1, { a: "b" }];
  const both = { key, table: new KeyMap([[key, "found"]]) };
  expect(await run(() => both.table.get([1, { a: "b" }]))).toBe("found");
});

test("values are those at the time of the capture", async () => {
  let factor = 2;
  const list = [1];
  const { bytes } = capture(() => list.length * factor);
  factor = 10;
  list.push(2);
  expect((await revive(bytes)).value()).toBe(2);
});

test("the largest variable is named", () => {
  const small = [1];
  const big = { rows: new Array(10_000).fill("row") };
  const { largest } = capture(() => small.length + big.rows.length);
  expect(largest.variable).toBe("big");
  expect(largest.bytes).toBeGreaterThan(30_000);
});
