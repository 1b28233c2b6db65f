import assert from "node:assert";
import { readFileSync } from "node:fs";
import { runInNewContext } from "node:vm";
import fc from "fast-check";
import Immutable from "immutable";
import { describe, expect, test } from "vitest";
import { decodeBlock, encodeBlock } from "../../src/codec/block.js";
import { copyValue } from "../../src/codec/heap/copy.js";
import { KeyMap } from "../../src/keys/key-map.js";
import { Refusal } from "../../src/support/errors.js";
import { scaled } from "../support/runs.js";
import { localClasses } from "./classes.js";

const classes = localClasses();
const roundTrip = (rows, table = classes) => decodeBlock(encodeBlock([rows], table), table)[0];
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const survives = (rows) => assert.deepStrictEqual(roundTrip(rows), rows);
const thrownBy = (action) => {
  try {
    action();
  } catch (error) {
    return error;
  }
};

class Point {
  static made = 0;
  constructor(x, y) {
    Point.made++;
    this.x = x;
    this.y = y;
  }
  norm() {
    return Math.hypot(this.x, this.y);
  }
}
class Tally extends Map {
  label = "tally";
}
class Path extends Array {}
class Timeout extends RangeError {
  code = 7;
}

const anyValue = fc.anything({
  withBigInt: true,
  withDate: true,
  withMap: true,
  withSet: true,
  withNullPrototype: true,
  withTypedArray: true,
  stringUnit: "binary",
  maxDepth: 3,
});

const SAMPLES = {
  "numbers at each width": [0, 255, 256, 65_535, 65_536, -1, 2 ** 31 - 1, -(2 ** 31), 2 ** 31, -0, NaN, Infinity, 0.1],
  bigints: [0n, -1n, 2n ** 63n - 1n, -(2n ** 63n), 2n ** 63n, -(10n ** 40n)],
  strings: ["", "\0", "é", "\u0100", "\ud800", "\udc00x", "😀", "x".repeat(20_000), "é€".repeat(9000)],
  "the empty": [undefined, null, {}, [], [[]], new Map(), new Set(), Buffer.alloc(0), { a: undefined }],
  binaries: [
    Buffer.from("abc"),
    new Uint8Array([1]),
    new Float64Array([1, -0, 3]).subarray(1),
    new BigInt64Array([-1n]),
    new Uint8Array([4, 5]).buffer,
    new DataView(new Uint8Array([1, 2, 3]).buffer, 1),
  ],
  "built-ins": [new Date(5), /a\/b/giu, new URL("https://example.com/a?b#c"), new KeyMap([[[1], 2]])],
  classes: [new Point(1, 2), new Tally([["a", 1]]), Path.from([1, 2]), { at: new Point(new Point(1, 2), null) }],
  errors: [new TypeError("a", { cause: [1] }), new Timeout("late"), new AggregateError([new Error("x")], "all")],
  "awkward names": [
    JSON.parse('{"__proto__": {"a": 1}, "constructor": 2, "toString": 3}'),
    { 'a"b': 1, "c\nd": 2, "\\": 3, "\u2028": 4, "\ud800": 5, "": 6, "`$": 7, 1: 8, '"]; throw 1; //': 9 },
    Object.defineProperty(new Point(1, 2), "__proto__", { value: 1, enumerable: true }),
    Object.fromEntries([["__proto__", 1], ...times(300, (i) => [`f${i}`, i])]),
  ],
};

describe("values come out as they went in", () => {
  test.each(Object.entries(SAMPLES))("%s: together, alone, by the hundred and copied", (_, values) => {
    survives(values);
    for (const value of values) {
      survives([value]);
      survives(times(300, () => value));
      assert.deepStrictEqual(copyValue(value, classes), value);
    }
  });

  test("any two columns", () => {
    const check = (pairs) => {
      const columns = [pairs.map(([key]) => key), pairs.map(([, value]) => value)];
      const bytes = encodeBlock(columns, classes);
      expect(decodeBlock(bytes, classes)).toStrictEqual(columns);
      expect(copyValue(columns, classes)).toStrictEqual(columns);
    };
    fc.assert(fc.property(fc.array(fc.tuple(anyValue, anyValue)), check), { seed: 1, numRuns: scaled(300) });
  });

  test("one odd row anywhere among regular ones", () => {
    const regular = [(i) => i, (i) => `s${i}`, (i) => [i, "a"], (i) => ({ x: i, y: [i / 2] }), (i) => new Point(i, i)];
    const nearMisses = [
      { x: 1 },
      { y: [], x: 1 },
      { x: "1", y: 2 },
      { x: 1, y: 2, z: 3 },
      new Point(1, []),
      Path.of(1, "a"),
    ];
    const odd = fc.oneof(anyValue, fc.constantFrom(...nearMisses));
    const check = (make, value, at) => {
      const rows = times(400, make).with(at, value);
      const back = roundTrip(rows);
      expect(back).toStrictEqual(rows);
      expect(Object.keys(back[at] ?? {})).toEqual(Object.keys(value ?? {}));
    };
    const position = fc.oneof(fc.constantFrom(0, 399), fc.nat(399));
    fc.assert(fc.property(fc.constantFrom(...regular), odd, position, check), { seed: 2, numRuns: scaled(200) });
  });

  test("more shapes than are remembered", () => {
    const rows = times(30_000, (i) => ({ [`a${i}`]: i, [`b${i}`]: { [`c${i % 50}`]: i } }));
    survives(rows);
    assert.deepStrictEqual(
      rows.map((row) => roundTrip([row])[0]),
      rows,
    );
  });

  test("instances keep their methods, and neither constructors nor setters run", () => {
    class Guarded {
      set x(_) {
        throw new Error("ran");
      }
    }
    const guarded = Object.defineProperty(new Guarded(), "x", { value: 1, enumerable: true });
    const rows = times(300, () => [new Point(3, 4), guarded]);
    const made = Point.made;
    for (const [point, other] of [...roundTrip(rows.slice(0, 1)), ...roundTrip(rows)]) {
      expect([point.norm(), other.x]).toEqual([5, 1]);
    }
    expect(Point.made).toBe(made);
  });

  test("errors keep their stack, cause and code", () => {
    const missing = thrownBy(() => readFileSync("no such file"));
    const badArgument = thrownBy(() => Buffer.alloc("x"));
    for (const error of [new Error("a", { cause: 1 }), missing, badArgument, new DOMException("gone", "AbortError")]) {
      const [back] = roundTrip([error]);
      expect(back).toBeInstanceOf(error.constructor);
      for (const field of ["name", "message", "stack", "cause", "code"]) expect(back[field]).toBe(error[field]);
    }
  });

  test("Immutable collections and records", () => {
    const { List, Stack, OrderedSet, OrderedMap, Record } = Immutable;
    const User = Record({ id: 0, tags: List() }, "User");
    class Admin extends User {
      greet() {
        return `admin ${this.id}`;
      }
    }
    const collections = [List([1, List([2])]), Stack([1, 2]), Immutable.Set([1]), OrderedSet([2, 1])];
    const values = [...collections, Immutable.Map({ a: 1 }), OrderedMap({ b: 1, a: 2 }), User(), new Admin({ id: 3 })];
    const back = roundTrip(values);
    expect(back.map(String)).toEqual(values.map(String));
    expect(back.every((value, i) => Immutable.is(value, values[i]))).toBe(true);
    expect(back[6]).toBeInstanceOf(User);
    expect(back[7].greet()).toBe("admin 3");

    const refusing = { tokenOf: () => assert.fail(new Refusal("RDD_TEST", "no classes")), prototypeOf: () => ({}) };
    expect(String(roundTrip([User({ id: 2 })], refusing)[0].remove("id"))).toBe(String(User()));
    expect(() => roundTrip([new Admin()], refusing)).toThrow("no classes");
  });

  test("values from another realm become this realm's", () => {
    const rows = runInNewContext("[{ a: [1] }, new Map([[1, 2]]), new Date(1), new Uint8Array(1)]");
    assert.deepStrictEqual(roundTrip(rows), [{ a: [1] }, new Map([[1, 2]]), new Date(1), new Uint8Array(1)]);
  });

  test("a value that is shared, but in no cycle", () => {
    const shared = times(1000, (i) => i);
    survives(times(300, () => ({ shared })));
  });

  test.each([
    ["objects", 999, (inner) => ({ inner })],
    ["arrays", 999, (inner) => [inner]],
    ["mixed lists", 999, (inner) => [1, inner, "a", ...times(20, () => null)]],
    ["maps", 330, (inner) => new Map([[1, inner]])],
  ])("%s nested %i deep", (_, depth, wrap) => {
    let value = null;
    for (let i = 0; i < depth; i++) value = wrap(value);
    const bytes = encodeBlock([[value, 1]], classes).slice();
    expect(Buffer.compare(encodeBlock(decodeBlock(bytes, classes), classes), bytes)).toBe(0);
    expect(Buffer.compare(encodeBlock([[copyValue(value, classes), 1]], classes), bytes)).toBe(0);
  });
});

describe("bytes", () => {
  test("are laid out as documented", () => {
    const bytes = encodeBlock(
      [
        [1, 300],
        ["a", null],
      ],
      classes,
    );
    const strings = [9, 3, 1, 1, 0, 0, 0, 2, 0, 0, 0, 97];
    expect([...bytes]).toEqual([2, 0, 0, 0, 2, 4, 1, 0, 44, 1, 15, 2, 0, 0, 0, 3, 0, 1, ...strings, 1]);
  });

  test("may be unaligned and shared, and are not aliased", () => {
    const rows = [[1.5, Buffer.from("ab"), new Float64Array([2]), "€"]];
    const bytes = encodeBlock([rows], classes);
    const shared = new Uint8Array(new SharedArrayBuffer(bytes.length + 3), 3);
    shared.set(bytes);
    const [back] = decodeBlock(shared, classes);
    shared.fill(0);
    roundTrip(["overwrites the scratch buffers".repeat(9)]);
    assert.deepStrictEqual(back, rows);
  });

  test("that are cut short or run on are refused", () => {
    const bytes = encodeBlock([[{ a: "text", b: [1, 2.5] }, 7n]], classes).slice();
    for (const damaged of [...times(bytes.length, (end) => bytes.subarray(0, end)), Uint8Array.of(...bytes, 0)]) {
      expect(thrownBy(() => decodeBlock(damaged, classes))?.code).toBe("RDD_DAMAGED_BLOCK");
    }
  });

  test("survive a getter that encodes a block of its own", () => {
    const row = {
      a: "first",
      b: {
        get c() {
          return roundTrip(["inner"])[0];
        },
      },
    };
    expect(roundTrip([row])).toEqual([{ a: "first", b: { c: "inner" } }]);
  });
});

describe("refusals", () => {
  test.each([
    [() => 1, "function"],
    [Symbol("s"), "Use a string"],
    [Promise.resolve(), "mapAsync"],
    [new WeakMap(), "Use a Map"],
    [(function* () {})(), "Array.from"],
    [[1].values(), "Array.from"],
    [new Map().keys(), "Array.from"],
    [Immutable.Range(0, 3), "toList()"],
    [new SharedArrayBuffer(1), "ArrayBuffer"],
    [Object(1), "valueOf"],
    [new URLSearchParams("a=1"), "plain data"],
    [new Intl.Collator(), "plain data"],
    [new AbortController(), "plain data"],
    [new Blob(["a"]), "plain data"],
    [new Headers(), "plain data"],
    [new TextDecoder(), "plain data"],
  ])("name the path and the remedy (%#)", (bad, remedy) => {
    const value = { "a b": [0, new Map([["k", { bad }]])] };
    for (const action of [
      () =>
        encodeBlock(
          [
            [1, 2],
            [null, value],
          ],
          classes,
        ),
      () => copyValue(value, classes),
    ]) {
      const error = thrownBy(action);
      expect(error?.code).toBe("RDD_CANNOT_ENCODE");
      expect(error.message).toContain("value['a b'][1].get('k').bad");
      expect(error.message).toContain(remedy);
    }
  });

  test.each([
    ["an array", (children) => children],
    ["a Set", (children) => new Set(children)],
    ["a Map", (children) => new Map(children.entries())],
    ["a dictionary", (children) => ({ ...children })],
    ["a subclass", (children) => new Tally(children.entries())],
  ])("find a cycle through %s of many children", (_, gather) => {
    const parent = {};
    const children = times(20_000, () => ({ parent }));
    parent.children = gather(children);
    for (const rows of [[parent], children]) expect(() => roundTrip(rows)).toThrow("contains itself");
    expect(() => copyValue(parent, classes)).toThrow("contains itself");
  });

  test("find short cycles, and values that are too deep", () => {
    const twice = [];
    twice.push(twice, twice);
    const error = new Error("own cause");
    error.cause = error;
    expect(() => roundTrip([twice])).toThrow("at row[0],");
    expect(() => roundTrip([error])).toThrow("at row.cause,");
    let deep = null;
    for (let i = 0; i < 100_000; i++) deep = { deep };
    expect(() => roundTrip([deep])).toThrow("too deep");
    expect(() => copyValue(deep, classes)).toThrow("too deep");
  });
});
