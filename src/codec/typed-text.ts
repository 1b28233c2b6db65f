import { isAscii } from "node:buffer";
import { type TextColumn, textColumn } from "../columns/column.js";
import { viewOf } from "../keys/utf8.js";
import { allocateWithSpare, copyWithSpare } from "../support/words.js";
import type { ByteReader, ByteWriter } from "./bytes.js";
import { Tag } from "./format.js";
import { readOffsets, writeTypedInts } from "./typed-numbers.js";

/** Up to this length, a loop beats a call into Node. */
const LONGEST_LOOPED_COPY = 96;

export function writeText({ bytes, starts, ends, length, isAscii }: TextColumn, out: ByteWriter): void {
  const lengths = new Int32Array(length);
  let total = 0;
  for (let row = 0; row < length; row++) {
    lengths[row] = ends[row] - starts[row];
    total += lengths[row];
  }
  out.u8(Tag.Utf8);
  out.u8(Number(isAscii));
  writeTypedInts(lengths, out);
  // Whole words are copied, and what they bring too much is overwritten.
  let next = out.claim(total + 4);
  out.at -= 4;
  const [source, target] = [viewOf(bytes), out.view];
  for (let row = 0; row < length; row++) {
    const from = starts[row];
    while (row + 1 < length && starts[row + 1] === ends[row]) row++;
    const size = ends[row] - from;
    if (size > LONGEST_LOOPED_COPY || from + size + 3 > bytes.length) bytes.copy(out.bytes, next, from, from + size);
    else for (let at = 0; at < size; at += 4) target.setInt32(next + at, source.getInt32(from + at, true), true);
    next += size;
  }
}

/** Reads what follows the tag `Utf8`. */
export function readText(count: number, input: ByteReader): TextColumn {
  const isAllAscii = input.u8() === 1;
  const offsets = readOffsets(count, input);
  const bytes = copyWithSpare(input.bytes.subarray(input.take(offsets[count]), input.at));
  return textColumn(bytes, offsets.subarray(0, count), offsets.subarray(1), isAllAscii);
}

/** Reads what follows the tag `String`, unless some of it is not ASCII and so would have to be converted. */
export function readAsciiStrings(count: number, input: ByteReader): TextColumn | undefined {
  const offsets = readOffsets(count, input);
  const runs: Buffer[] = [];
  for (let row = 0; row < count; ) {
    const end = Math.min(row + input.u32(), count);
    if (input.u32() !== 2 * (offsets[end] - offsets[row])) return undefined;
    runs.push(input.bytes.subarray(input.take(offsets[end] - offsets[row]), input.at));
    row = end;
  }
  if (!runs.every((run) => isAscii(run))) return undefined;
  const bytes = allocateWithSpare(offsets[count]);
  let next = 0;
  for (const run of runs) next += run.copy(bytes, next);
  return textColumn(bytes, offsets.subarray(0, count), offsets.subarray(1), true);
}
