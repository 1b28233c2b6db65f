// JSON's grammar on bytes. Each function takes the offset of a token and gives the offset after it, or ODD. None reads on from
// `end`, the end of the line, by more than a word; one that passes it leaves the line odd, since no offset ever moves back.
import { EXACT_DIGITS, longDecimal, POWERS_OF_TEN } from "../support/buffers/decimals.js";
import { firstMarked } from "../support/buffers/words.js";

/** Not JSON, or JSON that is left to the built-in. */
const ODD = -1;

const QUOTE = 0x22;
const PLUS = 0x2b;
const COMMA = 0x2c;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const COLON = 0x3a;
const OPEN_LIST = 0x5b;
const BACKSLASH = 0x5c;
const OPEN_OBJECT = 0x7b;
const DEEPEST = 64;

const wordOf = (text: string): number => Buffer.from(text).readInt32LE();
export const NULL = wordOf("null");
const TRUE = wordOf("true");
const FALS = wordOf("fals");

const isDigit = (byte: number): boolean => byte >= ZERO && byte <= ZERO + 9;

export function skipSpace(bytes: Buffer, from: number, end: number): number {
  let at = from;
  for (; at < end; at++) {
    const byte = bytes[at];
    if (byte > 0x20 || (byte !== 0x20 && byte !== 0x09 && byte !== 0x0a && byte !== 0x0d)) break;
  }
  return at;
}

function skipDigits(bytes: Buffer, from: number, end: number): number {
  let at = from;
  while (at < end && isDigit(bytes[at])) at++;
  return at;
}

/** An integer that 32 bits hold. A fraction or an exponent is left over, and so makes the line odd. */
export function readInteger(bytes: Buffer, from: number, end: number, out: Int32Array, row: number): number {
  const first = bytes[from] === MINUS ? from + 1 : from;
  let at = first;
  let value = 0;
  for (; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >>> 0 > 9) break;
    value = (Math.imul(value, 10) + digit) | 0;
  }
  const digits = at - first;
  if (digits === 0 || (bytes[first] === ZERO && (digits > 1 || first > from))) return ODD;
  // Ten digits that start with 1 or 2 are below 2^32, so an overflow shows in the sign.
  if (digits > 9 && (digits > 10 || bytes[first] > ZERO + 2 || value < 0)) return ODD;
  out[row] = first > from ? -value : value;
  return at;
}

export function readNumber(bytes: Buffer, from: number, end: number, out: Float64Array, row: number): number {
  const first = bytes[from] === MINUS ? from + 1 : from;
  let at = first;
  let value = 0;
  for (; at < end && isDigit(bytes[at]); at++) value = value * 10 + (bytes[at] - ZERO);
  const digits = at - first;
  if (digits === 0 || (digits > 1 && bytes[first] === ZERO)) return ODD;
  let decimals = 0;
  if (at < end && bytes[at] === POINT) {
    for (at++; at < end && isDigit(bytes[at]); at++, decimals++) value = value * 10 + (bytes[at] - ZERO);
    if (decimals === 0) return ODD;
  }
  if (at < end && (bytes[at] | 0x20) === 0x65) {
    at = skipExponent(bytes, at, end);
    if (at !== ODD) out[row] = Number(bytes.toString("latin1", from, at));
    return at;
  }
  if (digits + decimals <= EXACT_DIGITS) value /= POWERS_OF_TEN[decimals];
  else if (decimals === 0) return ODD;
  else value = longDecimal(bytes, first, at);
  out[row] = first > from ? -value : value;
  return at;
}

/** An integer that a double may not hold is odd. */
export function skipNumber(bytes: Buffer, from: number, end: number): number {
  const first = bytes[from] === MINUS ? from + 1 : from;
  const point = skipDigits(bytes, first, end);
  if (point === first || (point - first > 1 && bytes[first] === ZERO)) return ODD;
  const at = point < end && bytes[point] === POINT ? skipDigits(bytes, point + 1, end) : point;
  if (at === point + 1) return ODD;
  if (at < end && (bytes[at] | 0x20) === 0x65) return skipExponent(bytes, at, end);
  return at === point && point - first > EXACT_DIGITS ? ODD : at;
}

function skipExponent(bytes: Buffer, letter: number, end: number): number {
  const first = bytes[letter + 1] === PLUS || bytes[letter + 1] === MINUS ? letter + 2 : letter + 1;
  const at = skipDigits(bytes, first, end);
  return at === first ? ODD : at;
}

export function skipBoolean(words: DataView, at: number, end: number): number {
  if (at + 4 > end) return ODD;
  const word = words.getInt32(at, true);
  return word === TRUE ? at + 4 : word === FALS && words.getUint8(at + 4) === 0x65 ? at + 5 : ODD;
}

/** The first quote, backslash or control character, or an offset from `end` on. */
export function skipPlainText(words: DataView, from: number, end: number): number {
  let at = from;
  for (; at < end; at += 4) {
    const word = words.getInt32(at, true);
    // Flipping one bit puts the quote next to the control characters, so that one subtraction finds them all.
    const marks = (((word ^ 0x02020202) - 0x21212121) | ((word ^ 0x5c5c5c5c) - 0x01010101)) & ~word & 0x80808080;
    if (marks !== 0) return at + firstMarked(marks);
  }
  return at;
}

/** From anywhere between the characters of a string. A lone surrogate is odd, since UTF-8 cannot spell it. */
export function skipRestOfText(bytes: Buffer, words: DataView, from: number, end: number): number {
  for (let at = skipPlainText(words, from, end); at < end; at = skipPlainText(words, at, end)) {
    if (bytes[at] === QUOTE) return at + 1;
    if (bytes[at] !== BACKSLASH || at + 1 >= end) return ODD;
    if (ESCAPED[bytes[at + 1]] !== 0) at += 2;
    else {
      const point = codePointAt(bytes, at);
      if (point === ODD) return ODD;
      at += point > 0xffff ? 12 : 6;
    }
  }
  return ODD;
}

const ESCAPED = new Uint8Array(256);
for (const letter of '"\\/bfnrt') ESCAPED[letter.charCodeAt(0)] = JSON.parse(`"\\${letter}"`).charCodeAt(0);

const HEX = Int8Array.from({ length: 256 }, (_, byte) =>
  "0123456789abcdef".indexOf(String.fromCharCode(byte).toLowerCase()),
);

/** Negative if there is no `\uXXXX`. */
function unitAt(bytes: Buffer, at: number): number {
  if (at + 6 > bytes.length || bytes[at] !== BACKSLASH || bytes[at + 1] !== 0x75) return ODD;
  return (HEX[bytes[at + 2]] << 12) | (HEX[bytes[at + 3]] << 8) | (HEX[bytes[at + 4]] << 4) | HEX[bytes[at + 5]];
}

function codePointAt(bytes: Buffer, at: number): number {
  const unit = unitAt(bytes, at);
  if (unit < 0) return ODD;
  if (unit >> 11 !== 0xd800 >> 11) return unit;
  const low = unitAt(bytes, at + 6);
  return unit < 0xdc00 && low >> 10 === 0xdc00 >> 10 ? 0x10000 + ((unit & 0x3ff) << 10) + (low & 0x3ff) : ODD;
}

/**
 * Writes the UTF-8 of a checked string's inside, which is never longer, and gives the offset after it in `out`. It may spoil the
 * word after that.
 */
export function copyUnescaped(
  bytes: Buffer,
  words: DataView,
  from: number,
  to: number,
  out: DataView,
  offset: number,
): number {
  let next = offset;
  for (let at = from; at < to; ) {
    const word = words.getInt32(at, true);
    out.setInt32(next, word, true);
    const marks = ((word ^ 0x5c5c5c5c) - 0x01010101) & ~word & 0x80808080;
    const plain = marks === 0 ? 4 : firstMarked(marks);
    if (at + plain >= to) return next + to - at;
    at += plain;
    next += plain;
    if (marks === 0) continue;
    const short = ESCAPED[bytes[at + 1]];
    const point = short === 0 ? codePointAt(bytes, at) : short;
    let following = point < 0x80 ? 0 : point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
    out.setUint8(next++, following === 0 ? point : (0xff80 >> following) | (point >> (6 * following)));
    while (following-- > 0) out.setUint8(next++, 0x80 | ((point >> (6 * following)) & 0x3f));
    at += short !== 0 ? 2 : point > 0xffff ? 12 : 6;
  }
  return next;
}

export function skipValue(bytes: Buffer, words: DataView, from: number, end: number, depth: number): number {
  if (from >= end) return ODD;
  const first = bytes[from];
  if (first === QUOTE) return skipRestOfText(bytes, words, from + 1, end);
  if (first <= ZERO + 9) return skipNumber(bytes, from, end);
  if (first !== OPEN_LIST && first !== OPEN_OBJECT) {
    return words.getInt32(from, true) === NULL ? from + 4 : skipBoolean(words, from, end);
  }
  if (depth === DEEPEST) return ODD;
  const closer = first + 2;
  let at = skipSpace(bytes, from + 1, end);
  if (bytes[at] === closer) return at + 1;
  for (;;) {
    if (first === OPEN_OBJECT) {
      at = bytes[at] === QUOTE ? skipRestOfText(bytes, words, at + 1, end) : ODD;
      if (at === ODD) return ODD;
      at = skipSpace(bytes, at, end);
      if (bytes[at] !== COLON) return ODD;
      at = skipSpace(bytes, at + 1, end);
    }
    at = skipValue(bytes, words, at, end, depth + 1);
    if (at === ODD) return ODD;
    at = skipSpace(bytes, at, end);
    if (bytes[at] !== COMMA) return bytes[at] === closer ? at + 1 : ODD;
    at = skipSpace(bytes, at + 1, end);
  }
}
