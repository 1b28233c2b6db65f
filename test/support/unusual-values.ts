import { basename } from "node:path";
import { List } from "immutable";

const MARK = Symbol("mark");

class Point {
  x = 3;
  twice() {
    return 2 * this.x;
  }
}

const extended = (value) => Object.assign(value, { extra: 7 });
const twice = (value) => [value, value];

function nodeError() {
  try {
    return Buffer.alloc(-1);
  } catch (error) {
    return error;
  }
}

/** Values that columns would change: how to make each, and a test that only the whole value passes. */
export const UNUSUAL_DATA = {
  "a match": [() => /=(?<id>\d)/.exec("a=7"), (m) => m.groups.id === "7" && m.index === 1 && m.input === "a=7"],
  "a hole": [() => Object.assign(new Array(2), { 1: 1 }), (list) => !(0 in list) && list.length === 2],
  "a long array's field": [() => extended(new Array(300).fill(1)), (list) => list.extra === 7],
  "a symbol key": [() => ({ [MARK]: 1, [Symbol.for("b")]: 2 }), (row) => row[MARK] + row[Symbol.for("b")] === 3],
  "a hidden field": [() => Object.defineProperty({}, "a", { value: 1 }), (row) => row.a === 1 && !Object.keys(row)[0]],
  "a getter": [
    () => ({
      n: 1,
      get next() {
        return this.n + 1;
      },
    }),
    (row) => Reflect.get(row, "next", { n: 5 }) === 6,
  ],
  "fields on built-ins": [
    () => [new Date(1), new Map([[1, 2]]), new Set([1]), new Uint8Array(2), Buffer.from("a"), /a/].map(extended),
    (all) => all.every((each) => each.extra === 7) && all[1].get(1) === 2 && all[4].toString() === "a",
  ],
  "an object as a key": [
    () => twice({}).map((key, index) => (index ? new Map([[key, 1]]) : key)),
    ([key, map]) => map.get(key) === 1,
  ],
  "a shared instance": [() => twice(new Point()), ([a, b]) => a === b && a instanceof Point && a.twice() === 6],
  "a shared Immutable list": [() => twice(List([1])), ([a, b]) => a === b && a.get(0) === 1],
  "shared native errors": [
    () => [...twice(new DOMException("a", "AbortError")), nodeError(), new TypeError("b")],
    ([a, b, c, d]) => a === b && a.name === "AbortError" && c.code === "ERR_OUT_OF_RANGE" && d instanceof TypeError,
  ],
};

export const UNUSUAL_VALUES = {
  ...UNUSUAL_DATA,
  frozenness: [
    () => ({ inner: Object.freeze({ a: 1 }) }),
    (row) => Object.isFrozen(row.inner) && !Object.isFrozen(row),
  ],
  functions: [
    () => [2].map((n) => ({ add: (m) => n + m, basename, Point }))[0],
    (row) => row.add(1) === 3 && row.basename("a/b") === "b" && row.Point === Point,
  ],
  "a cycle": [() => [{}].map((row) => Object.assign(row, { row }))[0], (row) => row.row === row],
};
