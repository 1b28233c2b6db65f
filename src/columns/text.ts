import { type TextColumn, textColumn } from "./column.js";

/** Decoding a stretch at once costs less than a call for each string, as long as the strings are this share of it. */
const LEAST_SHARE_OF_STRETCH = 1 / 32;
/** A substring keeps its whole stretch alive. */
const LONGEST_STRETCH = 1 << 17;

export function stringsOf({ bytes, starts, ends, isAscii, length }: TextColumn): string[] {
  const strings = new Array<string>(length);
  for (let row = 0; row < length; ) {
    const first = starts[row];
    let last = ends[row];
    let used = last - first;
    let end = row + 1;
    for (; end < length && starts[end] >= first && ends[end] - first <= LONGEST_STRETCH; end++) {
      used += ends[end] - starts[end];
      if (ends[end] > last) last = ends[end];
    }
    const isWorthIt = end - row > 1 && used >= (last - first) * LEAST_SHARE_OF_STRETCH;
    const stretch = isWorthIt ? bytes.toString("latin1", first, last) : undefined;
    for (; row < end; row++) {
      const from = starts[row];
      const to = ends[row];
      strings[row] =
        stretch !== undefined && (isAscii || isAsciiBetween(bytes, from, to))
          ? stretch.substring(from - first, to - first)
          : bytes.toString("utf8", from, to);
    }
  }
  return strings;
}

export function isAsciiBetween(bytes: Uint8Array, from: number, to: number): boolean {
  for (let at = from; at < to; at++) if (bytes[at] > 127) return false;
  return true;
}

export function textBytes({ starts, ends, length }: TextColumn): number {
  let total = 0;
  for (let row = 0; row < length; row++) total += ends[row] - starts[row];
  return total;
}

/** Up to this length, a loop beats a call into Node. */
const LONGEST_LOOPED_COPY = 48;

/** The strings of some columns, end to end in bytes of their own. */
export function packText(columns: readonly TextColumn[]): TextColumn {
  const length = columns.reduce((total, column) => total + column.length, 0);
  const packed = Buffer.allocUnsafeSlow(columns.reduce((total, column) => total + textBytes(column), 0));
  const offsets = new Int32Array(length + 1);
  let row = 0;
  for (const column of columns) {
    copyText(column, packed, offsets, row);
    row += column.length;
  }
  const isAscii = columns.every((column) => column.isAscii);
  return textColumn(packed, offsets.subarray(0, length), offsets.subarray(1), isAscii);
}

function copyText({ bytes, starts, ends, length }: TextColumn, out: Buffer, offsets: Int32Array, first: number): void {
  let next = offsets[first];
  for (let row = 0; row < length; ) {
    const from = starts[row];
    // Ranges that touch are copied as one.
    do offsets[first + row + 1] = next + ends[row] - from;
    while (++row < length && starts[row] === ends[row - 1]);
    const to = ends[row - 1];
    if (to - from > LONGEST_LOOPED_COPY) next += bytes.copy(out, next, from, to);
    else for (let at = from; at < to; at++) out[next++] = bytes[at];
  }
}
