import fc from "fast-check";
import { objectColumn, scalarColumn, tupleColumn } from "../../src/columns/column.js";
import { textOf } from "../columns/arbitraries.js";

const letter = fc.constantFrom("\0", "a", "b", "ÿ", "я", "\uffff", "\ue000", "😀");
const word = fc
  .tuple(fc.constantFrom(0, 0, 3, 7, 11, 38, 246), fc.string({ unit: letter, maxLength: 3 }))
  .map(([padding, end]) => "a".repeat(padding) + end);
const number = fc.constantFrom(0, -0, 1, -1, 0.5, 2 ** 31, -(2 ** 31), 2 ** 40, Number.NaN, Infinity, -Infinity);
const whole = fc.constantFrom(0, 1, -1, 2 ** 31, 2 ** 40);

const leaf = (length) => {
  const times = (item) => fc.array(item, { minLength: length, maxLength: length });
  return fc.oneof(
    { weight: 3, arbitrary: times(word).map((values) => [textOf(values), values]) },
    times(number).map((values) => [scalarColumn("number", Float64Array.from(values)), values]),
    times(whole).map((values) => [scalarColumn("bigint", Float64Array.from(values)), values.map(BigInt)]),
    times(whole).map((values) => [scalarColumn("date", Float64Array.from(values)), values.map((ms) => new Date(ms))]),
  );
};

/** `[column, values]` of keys that are often equal, or nearly so, also across types. */
export const closeKeys = fc.constantFrom(1, 5, 30, 70).chain((length) => {
  const two = fc.tuple(leaf(length), leaf(length));
  return fc.oneof(
    leaf(length),
    two.map(([[a, as], [b, bs]]) => [tupleColumn([a, b]), as.map((x, row) => [x, bs[row]])]),
    two.map(([[a, as], [b, bs]]) => [
      objectColumn(["y", "x"], [a, b], length),
      as.map((y, row) => ({ y, x: bs[row] })),
    ]),
  );
});
