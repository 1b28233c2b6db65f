import buffer, { isAscii as isAllAscii } from "node:buffer";
import { allocateWithSpare, wordsOf } from "../support/buffers/words.js";
import type { TextColumn } from "./column.js";

/** Decoding a stretch at once costs less than a call for each string, as long as the strings are this share of it. */
const LEAST_SHARE_OF_STRETCH = 1 / 32;
/** A substring keeps its whole stretch alive. */
const LONGEST_STRETCH = 1 << 17;
/** Strings of this many bytes are worth a call each. */
const LONGEST_JOINED = 4096;

let latest: { readonly bytes: Buffer; text: string | undefined } | undefined;

/** Says that the columns made next lie all over these bytes, which will not change once one is handed on. Their strings are then cut from one decoding. */
export function shareDecoding(bytes: Buffer): void {
  latest = bytes.length <= LONGEST_STRETCH ? { bytes, text: undefined } : undefined;
}

export function stringsOf(column: TextColumn): string[] {
  const { bytes, starts, ends, isAscii, length } = column;
  if (bytes !== latest?.bytes || !isAscii) return stringsByStretch(column);
  latest.text ??= bytes.toString("latin1");
  const { text } = latest;
  const strings = new Array<string>(length);
  for (let row = 0; row < length; row++) strings[row] = text.substring(starts[row], ends[row]);
  return strings;
}

function stringsByStretch(column: TextColumn): string[] {
  const { bytes, starts, ends, isAscii, length } = column;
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
    const isDense = end - row > 1 && used >= (last - first) * LEAST_SHARE_OF_STRETCH;
    if (isDense && (isAscii || isAllAscii(bytes.subarray(first, last)))) {
      const stretch = bytes.toString("latin1", first, last);
      for (; row < end; row++) strings[row] = stretch.substring(starts[row] - first, ends[row] - first);
      continue;
    }
    for (; end < length && used < LONGEST_STRETCH; end++) used += ends[end] - starts[end];
    const some = decodeTogether(column, row, end, used);
    if (some.length === length) return some;
    for (let at = 0; row < end; ) strings[row++] = some[at++];
  }
  return strings;
}

/** Decodes strings as one, with separators between them: those that lines have already, or else NULs in a copy. */
function decodeTogether(column: TextColumn, from: number, to: number, byteCount: number): string[] {
  const { bytes, starts, ends } = column;
  const lineBreak = breakBetween(column, from, to);
  if (lineBreak !== undefined || byteCount < (to - from) * LONGEST_JOINED) {
    const joined = lineBreak ? bytes.subarray(starts[from], ends[to - 1]) : joinByNuls(column, from, to, byteCount);
    const strings = decodeUtf8(joined).split(lineBreak ?? "\0");
    // There are more if a string holds the separator.
    if (strings.length === to - from) return strings;
  }
  return Array.from({ length: to - from }, (_, at) => decodeUtf8(bytes.subarray(starts[from + at], ends[from + at])));
}

function breakBetween({ bytes, starts, ends }: TextColumn, from: number, to: number): string | undefined {
  const width = to - from > 1 && bytes[ends[from]] === 0x0d ? 2 : 1;
  for (let row = from + 1; row < to; row++) {
    const start = starts[row];
    if (start !== ends[row - 1] + width || bytes[start - 1] !== 0x0a) return undefined;
    if (width === 2 && bytes[start - 2] !== 0x0d) return undefined;
  }
  return width === 2 ? "\r\n" : "\n";
}

function joinByNuls({ bytes, starts, ends }: TextColumn, from: number, to: number, byteCount: number): Buffer {
  const joined = allocateWithSpare(byteCount + to - from);
  const [words, joinedWords] = [wordsOf(bytes), wordsOf(joined)];
  const lastWord = bytes.length - 4;
  let next = 0;
  for (let row = from; row < to; row++) {
    const start = starts[row];
    const length = ends[row] - start;
    if (length > 4 * LONGEST_LOOPED_COPY || start + length > lastWord) bytes.copy(joined, next, start, start + length);
    else for (let at = 0; at < length; at += 4) joinedWords.setInt32(next + at, words.getInt32(start + at, true), true);
    next += length;
    joined[next++] = 0;
  }
  return joined.subarray(0, next - 1);
}

/** Of valid UTF-8. */
export function decodeUtf8(bytes: Buffer): string {
  if (isAllAscii(bytes)) return bytes.toString("latin1");
  // Several times as fast as V8's own decoder. A Node that was built without ICU lacks it.
  return buffer.transcode ? buffer.transcode(bytes, "utf8", "utf16le").toString("utf16le") : bytes.toString("utf8");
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
