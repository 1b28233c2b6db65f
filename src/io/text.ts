import { isAscii } from "node:buffer";
import { type TextColumn, textColumn } from "../columns/column.js";
import { withRoom } from "../support/int-arrays.js";
import { copyWithSpare, firstMarked, wordsOf } from "../support/words.js";
import { CHUNK_BYTES } from "./bytes.js";
import { CR, LF } from "./line-breaks.js";
import type { FileSplit } from "./splits.js";
import { type BlockParser, parseSplit, type Reading } from "./text-blocks.js";

export interface TextOptions {
  /** A WHATWG name. UTF-8 by default; a byte-order mark overrules it. */
  readonly encoding?: string | undefined;
}

/** The lines of a split, without their breaks. */
export function readLines(split: FileSplit, options: TextOptions = {}): Reading<TextColumn> {
  return parseSplit(split, options.encoding, new LineParser());
}

/** However long a block is, its line breaks come from its last chunk, but for a few that waited for it. */
const MOST_LINES = 2 * CHUNK_BYTES;
/** From this many bytes a line, a native search is worth the call. */
const LONG_LINE = 96;

export class LineParser implements BlockParser<TextColumn> {
  lines = 0;
  #breaks: Int32Array = new Int32Array(0);
  #areLinesLong = false;

  parse(block: Buffer): [TextColumn] {
    const bytes = copyWithSpare(block);
    const { length } = bytes;
    const hasCr = bytes.includes(CR);
    this.#breaks = withRoom(this.#breaks, Math.min(length, MOST_LINES));
    const breaks = this.#breaks;
    let count = this.#areLinesLong && !hasCr ? searchBreaks(bytes, breaks) : scanBreaks(bytes, wordsOf(bytes), breaks);
    if (count === 0 || breaks[count - 1] !== length - 1) breaks[count++] = length;
    const ends = breaks.slice(0, count);
    const starts = startsAfter(ends);
    if (hasCr) trimCrs(bytes, starts, ends);
    this.lines += count;
    this.#areLinesLong = length > count * LONG_LINE;
    return [textColumn(bytes, starts, ends, isAscii(bytes))];
  }
}

// These two note the last byte of each line break, and give their number.

function searchBreaks(bytes: Buffer, breaks: Int32Array): number {
  let count = 0;
  for (let at = bytes.indexOf(LF); at >= 0; at = bytes.indexOf(LF, at + 1)) breaks[count++] = at;
  return count;
}

function scanBreaks(bytes: Buffer, words: DataView, breaks: Int32Array): number {
  const { length } = bytes;
  let count = 0;
  for (let at = 0; at < length; at += 4) {
    const word = words.getInt32(at, true);
    // Marks the bytes from LF to CR, and so not tabs.
    const low = word & 0x7f7f7f7f;
    for (let marks = (low + 0x76767676) & ~((low + 0x72727272) | word) & 0x80808080; marks !== 0; marks &= marks - 1) {
      const found = at + firstMarked(marks);
      if (found >= length) break;
      const byte = bytes[found];
      if (byte === LF || (byte === CR && (found + 1 === length || bytes[found + 1] !== LF))) breaks[count++] = found;
    }
  }
  return count;
}

function startsAfter(breaks: Int32Array): Int32Array {
  const starts = new Int32Array(breaks.length);
  for (let line = 1; line < starts.length; line++) starts[line] = breaks[line - 1] + 1;
  return starts;
}

function trimCrs(bytes: Buffer, starts: Int32Array, ends: Int32Array): void {
  for (let line = 0; line < ends.length; line++) {
    if (ends[line] > starts[line] && bytes[ends[line] - 1] === CR) ends[line]--;
  }
}
