// Text as numbers, with no string made for the usual forms.

import { EXACT_DIGITS, POWERS_OF_TEN } from "../../support/buffers/decimals.js";

const ZEROS = 0x30303030;

/** A number such as `12` or `-3.5`, on which `Number` and `parseFloat` agree. Anything else gives `NaN`. */
function decimal(bytes: Buffer, words: DataView, from: number, to: number): number {
  const length = to - from;
  if (length > 8 || length === 0 || to < 8) return anyDecimal(bytes, from, to);
  // The eight bytes that end the numeral, with zeros in place of those before it. No branch hangs on its length.
  const late = (words.getInt32(to - 4, true) ^ ZEROS) & LAST_BYTES[length + 4];
  const early = (words.getInt32(to - 8, true) ^ ZEROS) & LAST_BYTES[length];
  const strays = (late + 0x06060606) | (early + 0x06060606) | late | early;
  return (strays & 0xf0f0f0f0) === 0
    ? (Math.imul(fourDigits(early), 10_000) + fourDigits(late)) | 0
    : anyDecimal(bytes, from, to);
}

/** At `n`, a mask for the last `n - 4` bytes of a word. */
const LAST_BYTES = Int32Array.from({ length: 13 }, (_, n) => (n <= 4 ? 0 : -1 << (8 * Math.max(0, 8 - n))));

function fourDigits(word: number): number {
  const pairs = (Math.imul(word, 10) + (word >>> 8)) & 0x00ff00ff;
  return Math.imul(pairs, 100 * 65_536 + 1) >>> 16;
}

/** The digits and their power of ten are exact, so their quotient is rounded once, as the built-ins round. */
function anyDecimal(bytes: Buffer, from: number, to: number): number {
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
  if (digits === 0 || digits > EXACT_DIGITS) return Number.NaN;
  if (point >= 0) value /= POWERS_OF_TEN[to - point - 1];
  return isNegative ? -value : value;
}

export function toNumber(bytes: Buffer, words: DataView, from: number, to: number): number {
  const value = decimal(bytes, words, from, to);
  return Number.isNaN(value) ? Number(bytes.toString("utf8", from, to)) : value;
}

export function toFloat(bytes: Buffer, words: DataView, from: number, to: number): number {
  const value = decimal(bytes, words, from, to);
  return Number.isNaN(value) ? Number.parseFloat(bytes.toString("utf8", from, to)) : value;
}

export function toInteger(bytes: Buffer, words: DataView, from: number, to: number, radix: 10 | undefined): number {
  const value = decimal(bytes, words, from, to);
  // ".5" and "-.5" are numbers, but do not begin with an integer.
  const isPlain = !Number.isNaN(value) && bytes[bytes[from] === 45 ? from + 1 : from] !== 46;
  return isPlain ? Math.trunc(value) : Number.parseInt(bytes.toString("utf8", from, to), radix);
}
