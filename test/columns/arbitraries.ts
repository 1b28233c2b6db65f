import fc from "fast-check";
import {
  anyColumn,
  constantColumn,
  listColumn,
  nullableColumn,
  objectColumn,
  pickedColumn,
  scalarColumn,
  textColumn,
  tupleColumn,
} from "../../src/columns/column.js";

export function textOf(strings) {
  const lengths = strings.map((text) => Buffer.byteLength(text));
  let at = 0;
  const ends = Int32Array.from(lengths, (length) => (at += length + 1));
  const starts = ends.map((end, row) => end - lengths[row]);
  const bytes = Buffer.from(strings.map((text) => `|${text}`).join(""));
  return textColumn(
    bytes,
    starts,
    ends,
    bytes.every((byte) => byte < 128),
  );
}

const times = (length, item) => fc.array(item, { minLength: length, maxLength: length });
const words = fc.oneof(fc.string(), fc.string({ unit: "binary" }), fc.constantFrom("", "a", "é", "x".repeat(70)));

/** Types, as functions from a length to a column with the values that it stands for. */
const leaves = [
  (n) => times(n, fc.integer()).map((values) => [scalarColumn("number", Int32Array.from(values)), values]),
  (n) => times(n, fc.double()).map((values) => [scalarColumn("number", Float64Array.from(values)), values]),
  (n) => times(n, fc.boolean()).map((values) => [scalarColumn("boolean", Int32Array.from(values)), values]),
  (n) => times(n, fc.date()).map((values) => [scalarColumn("date", Float64Array.from(values)), values]),
  (n) => times(n, fc.maxSafeInteger()).map((all) => [scalarColumn("bigint", Float64Array.from(all)), all.map(BigInt)]),
  (n) => times(n, words).map((values) => [textOf(values), values]),
  (n) => fc.constantFrom(1, "a", null, undefined).map((value) => [constantColumn(value, n), new Array(n).fill(value)]),
  (n) => times(n, fc.oneof(words, fc.integer(), fc.constant(null))).map((values) => [anyColumn(values), values]),
];

const nullable = (inner, gap) => (n) =>
  fc
    .tuple(inner(n), times(n, fc.boolean()))
    .map(([[column, values], gaps]) => [
      nullableColumn(gap, Uint8Array.from(gaps), column),
      values.map((value, row) => (gaps[row] ? (gap === "null" ? null : undefined) : value)),
    ]);

const picked = (inner, isShared) => (n) =>
  fc
    .tuple(inner(n + 2), isShared ? times(n, fc.nat(n + 1)) : fc.constant(Array.from({ length: n }, (_, at) => at + 1)))
    .map(([[column, values], rows]) => [
      pickedColumn(column, Int32Array.from(rows), isShared),
      rows.map((row) => values[row]),
    ]);

const tuple = (first, second) => (n) =>
  fc.tuple(first(n), second(n)).map(([[a, as], [b, bs]]) => [tupleColumn([a, b]), as.map((x, row) => [x, bs[row]])]);

const object = (first, second) => (n) =>
  fc
    .tuple(first(n), nullable(second, "missing")(n))
    .map(([[a, as], [b, bs]]) => [
      objectColumn(["a", "b"], [a, b], n),
      as.map((x, row) => (b.isGap[row] ? { a: x } : { a: x, b: bs[row] })),
    ]);

const list = (inner) => (n) =>
  times(n, fc.nat(3)).chain((lengths) => {
    let at = 1;
    const offsets = Int32Array.from([0, ...lengths], (length) => (at += length));
    return inner(at + 1).map(([column, values]) => [
      listColumn(offsets, column),
      lengths.map((_, row) => values.slice(offsets[row], offsets[row + 1])),
    ]);
  });

export const types = fc.letrec((tie) => ({
  type: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(...leaves),
    fc.tuple(tie("type"), fc.constantFrom("null", "undefined")).map(([inner, gap]) => nullable(inner, gap)),
    fc.tuple(tie("type"), fc.boolean()).map(([inner, isShared]) => picked(inner, isShared)),
    fc.tuple(tie("type"), tie("type")).map(([a, b]) => tuple(a, b)),
    fc.tuple(tie("type"), tie("type")).map(([a, b]) => object(a, b)),
    tie("type").map(list),
  ),
})).type;

/** `[column, values]`, of any type. */
export const columns = fc.tuple(types, fc.nat(8)).chain(([type, length]) => type(length));
