import { allocateWithSpare, wordsOf } from "../support/buffers/words.js";
import { type TextColumn, textColumn } from "./column.js";

/** Up to this length, a loop beats a call into Node. */
const LONGEST_LOOPED_COPY = 128;

/** The strings of some columns, end to end in bytes of their own. */
export function packText(columns: readonly TextColumn[]): TextColumn {
  const length = columns.reduce((total, column) => total + column.length, 0);
  const offsets = new Int32Array(length + 1);
  const firstRows = [0];
  for (const [at, column] of columns.entries()) firstRows.push(addOffsets(column, offsets, firstRows[at]));
  const packed = allocateWithSpare(offsets[length]);
  const target = wordsOf(packed);
  for (const [at, column] of columns.entries()) copyText(column, packed, target, offsets[firstRows[at]]);
  const isAscii = columns.every((column) => column.isAscii);
  return textColumn(packed, offsets.subarray(0, length), offsets.subarray(1), isAscii);
}

function addOffsets({ starts, ends, length }: TextColumn, offsets: Int32Array, first: number): number {
  for (let row = 0, end = offsets[first]; row < length; row++) {
    end = (end + ends[row] - starts[row]) | 0;
    offsets[first + row + 1] = end;
  }
  return first + length;
}

/**
 * Copies strings end to end. It copies whole words, and so may write three bytes past the last.
 * @param target a view of `out`
 */
export function copyText(
  { bytes, starts, ends, length }: TextColumn,
  out: Buffer,
  target: DataView,
  start: number,
): void {
  if (length === 0) return;
  // Offsets that are one array leave no gaps.
  if (starts.buffer === ends.buffer && ends.byteOffset === starts.byteOffset + 4) {
    bytes.copy(out, start, starts[0], ends[length - 1]);
    return;
  }
  const source = wordsOf(bytes);
  const lastSafeEnd = source.byteLength - 3;
  for (let row = 0, next = start | 0; row < length; row++) {
    const from = starts[row];
    const size = (ends[row] - from) | 0;
    if (size > LONGEST_LOOPED_COPY || from + size > lastSafeEnd) bytes.copy(out, next, from, from + size);
    else for (let at = 0; at < size; at += 4) target.setInt32(next + at, source.getInt32(from + at, true), true);
    next = (next + size) | 0;
  }
}
