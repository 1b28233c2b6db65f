// The arrays that a generated parser fills, and the columns that are made of them. An array starts as zeros, which are valid values,
// and no row of it is written twice. So a line that turns out odd halfway leaves nothing to undo.
import { isAscii } from "node:buffer";
import { type AnyColumn, anyColumn, type TextColumn, textColumn } from "../columns/column.js";
import { decodeUtf8 } from "../columns/text.js";
import { allocateWithSpare, wordsOf } from "../support/buffers/words.js";
import { copyUnescaped } from "./tokens.js";

/** The end of a string that has escapes is stored as its complement. */
export function textOfRanges(lines: TextColumn, starts: Int32Array, ends: Int32Array): TextColumn {
  let signs = 0;
  for (let row = 0; row < ends.length; row++) signs |= ends[row];
  return signs < 0 ? unescaped(lines.bytes, starts, ends) : textColumn(lines.bytes, starts, ends, lines.isAscii);
}

function unescaped(bytes: Buffer, starts: Int32Array, ends: Int32Array): TextColumn {
  let room = 0;
  for (let row = 0; row < ends.length; row++) room += Math.max(ends[row], ~ends[row]) - starts[row];
  const out = allocateWithSpare(room);
  const [words, outWords] = [wordsOf(bytes), wordsOf(out)];
  let next = 0;
  for (let row = 0; row < ends.length; row++) {
    const from = starts[row];
    starts[row] = next;
    ends[row] = next = copyUnescaped(bytes, words, from, Math.max(ends[row], ~ends[row]), outWords, next);
  }
  const used = out.subarray(0, next);
  return textColumn(used, starts, ends, isAscii(used));
}

/** Checked values of any type. They go to the built-in as one array, since each call of it costs as much as a short value. */
export function valuesOfRanges({ bytes }: TextColumn, starts: Int32Array, ends: Int32Array): AnyColumn {
  let room = 2;
  for (let row = 0; row < ends.length; row++) room += ends[row] - starts[row] + 2;
  const out = allocateWithSpare(room);
  const [words, outWords] = [wordsOf(bytes), wordsOf(out)];
  let next = out.write("[");
  for (let row = 0; row < ends.length; row++) {
    if (row > 0) out[next++] = 0x2c;
    if (starts[row] === ends[row]) out[next++] = 0x30;
    const from = starts[row];
    const length = ends[row] - from;
    for (let at = 0; at < length; at += 4) outWords.setInt32(next + at, words.getInt32(from + at, true), true);
    next += length;
  }
  next += out.write("]", next);
  return anyColumn(JSON.parse(decodeUtf8(out.subarray(0, next))), true);
}

/** Each list that was met holds the complement of its first item's row. The others become empty. */
export function offsetsOfLists(firsts: Int32Array, itemCount: number): Int32Array {
  firsts[firsts.length - 1] = itemCount;
  for (let row = firsts.length - 2; row >= 0; row--) firsts[row] = firsts[row] < 0 ? ~firsts[row] : firsts[row + 1];
  return firsts;
}
