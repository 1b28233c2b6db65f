import { type Column, isScalar, type ScalarColumn, type TextColumn } from "../../columns/column.js";
import { valuesOf } from "../../columns/values.js";
import { compareDoubles, compareKeys } from "../order.js";
import { type KeyColumn, keyColumnOf } from "./key-columns.js";
// The default order of keys, on columns: exactly that of `compareKeys`.

/** Compares a row of one column with a row of another. */
export type CompareRows = (row: number, otherRow: number) => number;

export function compareRows(keys: Column, others: Column): CompareRows {
  const flat = keyColumnOf(keys);
  return comparing(flat, others === keys ? flat : keyColumnOf(others));
}

function comparing(a: KeyColumn, b: KeyColumn): CompareRows {
  if (isScalar(a) && isScalar(b) && numericKind(a) === numericKind(b)) {
    const [left, right] = [a.numbers, b.numbers];
    return (row, other) => compareDoubles(left[row], right[other]);
  }
  if (a.kind === "text" && b.kind === "text") return (row, other) => compareText(a, row, b, other);
  if (a.kind === "tuple" && b.kind === "tuple" && a.items.length === b.items.length) {
    const items = a.items.map((item, at) => comparing(item, b.items[at]));
    return (row, other) => {
      let order = 0;
      for (let at = 0; order === 0 && at < items.length; at++) order = items[at](row, other);
      return order;
    };
  }
  const left = valuesOf(a);
  const right = a === b ? left : valuesOf(b);
  return (row, other) => compareKeys(left[row], right[other]);
}

const numericKind = ({ kind }: ScalarColumn): string => (kind === "bigint" ? "number" : kind);

/**
 * Each byte's place in the order of UTF-16. That differs from the order of the bytes in one thing: a character beyond U+FFFF comes
 * before those from U+E000, which start with 0xEE or 0xEF.
 */
const BYTE_RANKS: Uint8Array = Uint8Array.from({ length: 256 }, (_, byte) =>
  byte === 0xee || byte === 0xef ? byte + 16 : byte,
);

function compareText(a: TextColumn, row: number, b: TextColumn, otherRow: number): number {
  const { bytes } = a;
  const otherBytes = b.bytes;
  const start = a.starts[row];
  const otherStart = b.starts[otherRow];
  const length = a.ends[row] - start;
  const otherLength = b.ends[otherRow] - otherStart;
  for (let at = 0, shared = Math.min(length, otherLength); at < shared; at++) {
    if (bytes[start + at] !== otherBytes[otherStart + at])
      return BYTE_RANKS[bytes[start + at]] < BYTE_RANKS[otherBytes[otherStart + at]] ? -1 : 1;
  }
  return length < otherLength ? -1 : length > otherLength ? 1 : 0;
}

/** Four ranked bytes of a text from `at`, as an unsigned word that sorts as they do. Past `end` they are 0. */
export function rankedWord(bytes: Uint8Array, at: number, end: number): number {
  if (at + 4 <= end) {
    const whole = (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];
    if ((whole & 0x80808080) === 0) return whole;
  }
  let word = 0;
  for (let next = at; next < at + 4; next++) word = (word << 8) | (next < end ? BYTE_RANKS[bytes[next]] : 0);
  return word >>> 0;
}
