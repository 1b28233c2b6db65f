// What compiled loops call on ranges of valid UTF-8. Positions are bytes, except where they are called units: those are UTF-16's.

import { firstMarked } from "../../support/buffers/words.js";
import { widthOf } from "./characters.js";
import { surplusOf } from "./string-maker.js";

export { CharacterClass } from "./character-class.js";
export { isBoundary, nextCharacter, previousCharacter } from "./characters.js";
export { toTime } from "./iso-dates.js";
export { toFloat, toInteger, toNumber } from "./numerals.js";
export { linesOf, stringMakerOf } from "./string-maker.js";
export { TextBuilder } from "./text-builder.js";

export function units(words: DataView, from: number, to: number): number {
  let count = to - from;
  let at = from;
  for (; at + 4 <= to; at += 4) count -= surplusOf(words.getInt32(at, true));
  return count - surplusOf(words.getInt32(at, true) & ((1 << (8 * (to - at))) - 1));
}

/** The position after some units, or -1 if that is between the halves of a surrogate pair. */
export function afterUnits(bytes: Buffer, from: number, count: number): number {
  let at = from;
  let left = count;
  while (left > 0) {
    const lead = bytes[at];
    at += widthOf(lead);
    left -= lead < 0xf0 ? 1 : 2;
  }
  return left === 0 ? at : -1;
}

export function isAt(bytes: Buffer, at: number, sought: Buffer): boolean {
  for (let index = 0; index < sought.length; index++) if (bytes[at + index] !== sought[index]) return false;
  return true;
}

export function equal(a: Buffer, aFrom: number, aTo: number, b: Buffer, bFrom: number, bTo: number): boolean {
  if (aTo - aFrom !== bTo - bFrom) return false;
  for (let at = 0; at < aTo - aFrom; at++) if (a[aFrom + at] !== b[bFrom + at]) return false;
  return true;
}

/** Negative, zero or positive, as `<` orders strings. */
export function compare(a: Buffer, aFrom: number, aTo: number, b: Buffer, bFrom: number, bTo: number): number {
  const shared = Math.min(aTo - aFrom, bTo - bFrom);
  for (let at = 0; at < shared; at++) {
    const x = a[aFrom + at];
    const y = b[bFrom + at];
    if (x !== y) return rankOf(x) - rankOf(y);
  }
  return aTo - aFrom - (bTo - bFrom);
}

/** In UTF-16, surrogates put the astral characters before those from U+E000, which begin with these two bytes. */
function rankOf(byte: number): number {
  return byte === 0xee || byte === 0xef ? byte + 16 : byte;
}

/** The top bit of each byte of a word that is zero. */
function zeroBytes(word: number): number {
  return ~(((word & 0x7f7f7f7f) + 0x7f7f7f7f) | word) & 0x80808080;
}

/** The position of the first match, or -1. `sought` is not empty. Only places that have its first and last byte are tried. */
export function find(bytes: Buffer, words: DataView, from: number, to: number, sought: Buffer): number {
  const span = sought.length - 1;
  const firsts = Math.imul(sought[0], 0x01010101);
  const lasts = Math.imul(sought[span], 0x01010101);
  for (let at = from, end = to - span; at < end; at += 4) {
    const differences = (words.getInt32(at, true) ^ firsts) | (words.getInt32(at + span, true) ^ lasts);
    for (let marks = zeroBytes(differences); marks !== 0; marks &= marks - 1) {
      const found = at + firstMarked(marks);
      if (found < end && (span < 2 || isAt(bytes, found, sought))) return found;
    }
  }
  return -1;
}

export function findLast(bytes: Buffer, from: number, to: number, sought: Buffer): number {
  for (let at = to - sought.length; at >= from; at--) if (isAt(bytes, at, sought)) return at;
  return -1;
}

/**
 * Splits at a byte. Part `n` runs from `cuts[n] + 1` to `cuts[n + 1]`. Returns the number of parts. It looks at four bytes at a
 * time, and notes the first separator among them without a branch, which the processor would often guess wrongly.
 */
export function splitAtByte(words: DataView, from: number, to: number, separator: number, cuts: Int32Array): number {
  const separators = Math.imul(separator, 0x01010101);
  let count = 1;
  cuts[0] = from - 1;
  for (let at = from; at < to; at += 4) {
    let marks = zeroBytes(words.getInt32(at, true) ^ separators);
    cuts[count] = at + firstMarked(marks);
    count += (marks | -marks) >>> 31;
    for (marks &= marks - 1; marks !== 0; marks &= marks - 1) cuts[count++] = at + firstMarked(marks);
  }
  while (cuts[count - 1] >= to) count--;
  cuts[count] = to;
  return count;
}

/** Part `n` runs from `cuts[2 * n]` to `cuts[2 * n + 1]`. */
export function splitAtText(
  bytes: Buffer,
  words: DataView,
  from: number,
  to: number,
  separator: Buffer,
  cuts: Int32Array,
): number {
  let count = 0;
  for (let start = from; ; ) {
    const found = find(bytes, words, start, to, separator);
    cuts[2 * count] = start;
    cuts[2 * count++ + 1] = found < 0 ? to : found;
    if (found < 0) return count;
    start = found + separator.length;
  }
}

/** The width of the white space that begins at a position, or 0. */
function spaceAt(bytes: Buffer, at: number): number {
  const lead = bytes[at];
  if (lead < 0x80) return Number(lead === 32 || (lead >= 9 && lead <= 13));
  if (lead === 0xc2) return bytes[at + 1] === 0xa0 ? 2 : 0;
  if (lead < 0xe1 || lead > 0xef) return 0;
  const code = ((lead & 15) << 12) | ((bytes[at + 1] & 63) << 6) | (bytes[at + 2] & 63);
  return code === 0xfeff || (code <= 0x3000 && String.fromCharCode(code).trim() === "") ? 3 : 0;
}

export function trimmedStart(bytes: Buffer, from: number, to: number): number {
  let at = from;
  while (at < to && spaceAt(bytes, at) > 0) at += spaceAt(bytes, at);
  return at;
}

export function trimmedEnd(bytes: Buffer, from: number, to: number): number {
  for (let end = to; end > from; ) {
    let last = end - 1;
    while ((bytes[last] & 0xc0) === 0x80) last--;
    if (spaceAt(bytes, last) === 0) return end;
    end = last;
  }
  return from;
}
