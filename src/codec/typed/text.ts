import { isAscii } from "node:buffer";
import { type TextColumn, textColumn } from "../../columns/column.js";
import { copyText } from "../../columns/pack-text.js";
import { allocateWithSpare, copyWithSpare, SPARE_BYTES } from "../../support/buffers/words.js";
import type { ByteReader, ByteWriter } from "../bytes.js";
import { Tag } from "../format.js";
import { readOffsets, writeTypedInts } from "./numbers.js";

export function writeText(column: TextColumn, out: ByteWriter): void {
  const { starts, ends, length, isAscii } = column;
  const lengths = new Int32Array(length);
  let total = 0;
  for (let row = 0; row < length; row++) {
    lengths[row] = ends[row] - starts[row];
    total += lengths[row];
  }
  out.u8(Tag.Utf8);
  out.u8(Number(isAscii));
  writeTypedInts(lengths, out);
  const start = out.claim(total + SPARE_BYTES);
  copyText(column, out.bytes, out.view, start);
  out.at -= SPARE_BYTES;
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
