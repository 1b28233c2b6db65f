import { isAscii } from "node:buffer";
import { type TextColumn, textColumn } from "../../columns/column.js";
import { shareDecoding } from "../../columns/text.js";
import { withRoom } from "../../support/buffers/int-arrays.js";
import { copyWithSpare, wordsOf } from "../../support/buffers/words.js";
import { CHUNK_BYTES } from "../input-files.js";
import type { FileSplit } from "../splits.js";
import { type BlockParser, parseSplit, type Reading } from "./blocks.js";
import { afterBreak, CR, LF } from "./line-breaks.js";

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
const LONG_LINE = 64;

export class LineParser implements BlockParser<TextColumn> {
  lines = 0;
  #breaks: Int32Array = new Int32Array(0);
  #findAll = scanFor;

  parse(block: Buffer): [TextColumn] {
    const bytes = copyWithSpare(block);
    const { length } = bytes;
    this.#breaks = withRoom(this.#breaks, Math.min(length, MOST_LINES));
    const breaks = this.#breaks;
    const crs = bytes.includes(CR) ? this.#findAll(CR, bytes, breaks) : 0;
    let count = areBeforeLfs(bytes, breaks, crs) ? this.#findAll(LF, bytes, breaks) : findAnyBreaks(bytes, breaks);
    if (count === 0 || breaks[count - 1] !== length - 1) breaks[count++] = length;
    const ends = breaks.slice(0, count);
    const starts = startsAfter(ends);
    if (crs > 0) trimCrs(bytes, starts, ends);
    this.lines += count;
    this.#findAll = length > count * LONG_LINE ? searchFor : scanFor;
    shareDecoding(bytes);
    return [textColumn(bytes, starts, ends, isAscii(bytes))];
  }
}

/** Notes where a byte occurs, and gives how often. */
function searchFor(byte: number, bytes: Buffer, found: Int32Array): number {
  let count = 0;
  for (let at = bytes.indexOf(byte); at >= 0; at = bytes.indexOf(byte, at + 1)) found[count++] = at;
  return count;
}

/** The same, for a byte that is frequent. It takes 32 bytes at a time, as a bit for each, and so seldom branches. */
function scanFor(byte: number, bytes: Buffer, found: Int32Array): number {
  const words = wordsOf(bytes);
  const four = Math.imul(byte, 0x01010101);
  const { length } = bytes;
  let count = 0;
  let at = 0;
  for (; at + 32 <= length; at += 32) {
    let marks = bitsOf(four, words, at) | (bitsOf(four, words, at + 8) << 8);
    marks |= (bitsOf(four, words, at + 16) << 16) | (bitsOf(four, words, at + 24) << 24);
    for (; marks !== 0; marks &= (marks - 1) | 0) found[count++] = at + 31 - Math.clz32(marks & (-marks | 0));
  }
  for (; at < length; at++) if (bytes[at] === byte) found[count++] = at;
  return count;
}

/** A bit for each of eight bytes, set where it is the byte that `four` repeats. */
function bitsOf(four: number, words: DataView, at: number): number {
  const low = words.getInt32(at, true) ^ four;
  const high = words.getInt32(at + 4, true) ^ four;
  const lows = ~(((low & 0x7f7f7f7f) + 0x7f7f7f7f) | low) & 0x80808080;
  const highs = ~(((high & 0x7f7f7f7f) + 0x7f7f7f7f) | high) & 0x80808080;
  // The product gathers the eight bits in its top byte.
  return Math.imul((lows >>> 7) | (highs >>> 3), 0x01020408) >>> 24;
}

function areBeforeLfs(bytes: Buffer, offsets: Int32Array, count: number): boolean {
  for (let at = 0; at < count; at++) if (bytes[offsets[at] + 1] !== LF) return false;
  return true;
}

/** Notes the last byte of each line break, and gives their number. */
function findAnyBreaks(bytes: Buffer, breaks: Int32Array): number {
  let count = 0;
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] !== LF && bytes[at] !== CR) continue;
    at = afterBreak(bytes, at) - 1;
    breaks[count++] = at;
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
