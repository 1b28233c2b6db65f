import { expect, test } from "vitest";
import { ReusedRows } from "../../src/task/written/reused-rows.js";

/** 100 rows, asked for as a task asks, and the limits that the loop was given. */
function run(rowAt, isOnlyEncoded, sizes = [4, 32, 64]) {
  const reused = new ReusedRows(isOnlyEncoded, () => new Error("reused late"));
  const limits = [];
  let next = 0;
  const loop = (limit) => {
    limits.push(limit);
    return { keys: undefined, values: Array.from({ length: limit }, () => rowAt(next++)) };
  };
  return { rows: sizes.flatMap((size) => reused.make(size, loop).values), limits };
}

class Point {
  x = 0;
}

test.each([
  ["an object", () => ({}), (row, n) => Object.assign(row, { n })],
  ["an instance within a new array", () => new Point(), (point, x) => [Object.assign(point, { x })]],
  ["an array", () => [0], (list, n) => list.fill(n)],
  ["bytes", () => Buffer.alloc(2), (bytes, n) => bytes.fill(n)],
  ["a date", () => new Date(0), (date, n) => ({ ms: date.setTime(n), date })],
  ["a Map", () => new Map(), (map, n) => map.set("n", n)],
])("each state of %s that is reused is kept", (_, make, fill) => {
  const wanted = Array.from({ length: 100 }, (_, n) => fill(make(), n));
  const [one, two, three] = [make(), make(), make()];
  expect(run((n) => fill(one, n), false).rows).toStrictEqual(wanted);
  expect(run((n) => fill(n % 2 ? two : three, n), false).rows).toStrictEqual(wanted);
  expect(run((n) => fill(one, n), true, Array(100).fill(1)).rows).toStrictEqual(wanted);
});

test("rows that are left alone stay the same objects, and soon cost nothing", () => {
  const shared = { self: undefined, n: Number.NaN };
  shared.self = shared;
  const { rows, limits } = run(() => ({ shared }), false);
  expect(rows.every((row) => row.shared === shared)).toBe(true);
  expect(limits.at(-1)).toBe(64);
});

test("reuse that begins late is an error, but an object that is only repeated is not", () => {
  const [sizes, one, two] = [[4, 32, 64, 64], {}, {}];
  const late = (rowAt) => () => run((n) => (n < 50 ? { n } : rowAt(n)), true, sizes).rows;
  expect(late((n) => Object.assign(one, { n }))).toThrow("reused late");
  expect(late((n) => Object.assign(n % 2 ? one : two, { n }))).toThrow("reused late");
  expect(late(() => one)().at(-1)).toBe(one);
});
