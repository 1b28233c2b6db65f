// What compiled loops call on ranges of valid UTF-8. Positions are bytes, except where they are called units: those are UTF-16's.

import { isAsciiBetween } from "../../columns/text.js";

export { CharacterClass } from "./character-class.js";
export { TextBuilder } from "./text-builder.js";

/** A substring keeps its whole parent alive. */
const MOST_DECODED_AT_ONCE = 1 << 21;
const decoded = new WeakMap<Buffer, string>();

/** A character for each byte, from which ASCII ranges can be cut with no call into Node. */
export function charactersOf(bytes: Buffer): string {
  if (bytes.length > MOST_DECODED_AT_ONCE) return "";
  if (!decoded.has(bytes)) decoded.set(bytes, bytes.toString("latin1"));
  return decoded.get(bytes) as string;
}

export function asciiString(bytes: Buffer, characters: string, from: number, to: number): string {
  return to <= characters.length ? characters.substring(from, to) : bytes.toString("latin1", from, to);
}

export function string(bytes: Buffer, characters: string, from: number, to: number): string {
  return isAsciiBetween(bytes, from, to) ? asciiString(bytes, characters, from, to) : bytes.toString("utf8", from, to);
}

export function units(bytes: Buffer, from: number, to: number): number {
  let count = 0;
  for (let at = from; at < to; at++) count += Number((bytes[at] & 0xc0) !== 0x80) + Number(bytes[at] >= 0xf0);
  return count;
}

/** The position after some units, or -1 if that is between the halves of a surrogate pair. */
export function afterUnits(bytes: Buffer, from: number, count: number): number {
  let [at, left] = [from, count];
  while (left > 0) {
    const lead = bytes[at];
    at += lead < 0x80 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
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

/** The position of the first match, or -1. `sought` is not empty. */
export function find(bytes: Buffer, from: number, to: number, sought: Buffer): number {
  const first = sought[0];
  for (let at = from, last = to - sought.length; at <= last; at++) {
    if (bytes[at] === first && isAt(bytes, at, sought)) return at;
  }
  return -1;
}

export function findLast(bytes: Buffer, from: number, to: number, sought: Buffer): number {
  for (let at = to - sought.length; at >= from; at--) if (isAt(bytes, at, sought)) return at;
  return -1;
}

/**
 * Splits at a byte. Part `n` runs from `cuts[n] + 1` to `cuts[n + 1]`. Returns the number of parts. `cuts` has room for one more
 * than there are bytes, so no write is checked, and none hangs on a branch that the processor would guess wrongly.
 */
export function splitAtByte(bytes: Buffer, from: number, to: number, separator: number, cuts: Int32Array): number {
  let count = 1;
  cuts[0] = from - 1;
  for (let at = from; at < to; at++) {
    cuts[count] = at;
    count += ((bytes[at] ^ separator) - 1) >>> 31;
  }
  cuts[count] = to;
  return count;
}

/** Part `n` runs from `cuts[2 * n]` to `cuts[2 * n + 1]`. */
export function splitAtText(bytes: Buffer, from: number, to: number, separator: Buffer, cuts: Int32Array): number {
  let count = 0;
  for (let start = from; ; ) {
    const found = find(bytes, start, to, separator);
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

/** Fifteen digits and their power of ten are exact, so their quotient is rounded once, as the built-ins round. */
const MOST_EXACT_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: MOST_EXACT_DIGITS + 1 }, (_, exponent) => Number(`1e${exponent}`));

/** A number such as `12` or `-3.5`, on which `Number` and `parseFloat` agree. Anything else gives `NaN`. */
export function decimal(bytes: Buffer, from: number, to: number): number {
  if (to - from > 9 || to === from) return longDecimal(bytes, from, to);
  let value = 0;
  let strays = 0;
  for (let at = from; at < to; at++) {
    const digit = bytes[at] - 48;
    strays |= digit | (9 - digit);
    value = (Math.imul(value, 10) + digit) | 0;
  }
  return strays < 0 ? longDecimal(bytes, from, to) : value;
}

function longDecimal(bytes: Buffer, from: number, to: number): number {
  const isNegative = from < to && bytes[from] === 45;
  const first = isNegative ? from + 1 : from;
  let point = -1;
  let value = 0;
  for (let at = first; at < to; at++) {
    const digit = bytes[at] - 48;
    if (digit >= 0 && digit <= 9) value = value * 10 + digit;
    else if (digit === -2 && point < 0) point = at;
    else return Number.NaN;
  }
  const digits = to - first - Number(point >= 0);
  if (digits === 0 || digits > MOST_EXACT_DIGITS) return Number.NaN;
  if (point >= 0) value /= POWERS_OF_TEN[to - point - 1];
  return isNegative ? -value : value;
}

export function toNumber(bytes: Buffer, from: number, to: number): number {
  const value = decimal(bytes, from, to);
  return Number.isNaN(value) ? Number(bytes.toString("utf8", from, to)) : value;
}

export function toFloat(bytes: Buffer, from: number, to: number): number {
  const value = decimal(bytes, from, to);
  return Number.isNaN(value) ? Number.parseFloat(bytes.toString("utf8", from, to)) : value;
}

export function toInteger(bytes: Buffer, from: number, to: number, radix: 10 | undefined): number {
  const value = decimal(bytes, from, to);
  // ".5" and "-.5" are numbers, but do not begin with an integer.
  const isPlain = !Number.isNaN(value) && bytes[bytes[from] === 45 ? from + 1 : from] !== 46;
  return isPlain ? Math.trunc(value) : Number.parseInt(bytes.toString("utf8", from, to), radix);
}
