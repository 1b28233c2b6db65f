// The usual spellings of typed cells, read from bytes. Each reader stores a value and gives the offset after it, or UNUSUAL; the
// cell's full reader then decides. None reads on from a line break, and the text ends with one.
import { EXACT_DIGITS, longDecimal, POWERS_OF_TEN } from "../../../support/buffers/decimals.js";

export const UNUSUAL = -1;

/** How the scanner tries a column's cells. */
export const Form = {
  text: 0,
  /** Typed, but every cell is for the full reader. */
  other: 1,
  pointNumber: 2,
  commaNumber: 3,
  /** A number whose decimal mark is not known. */
  wholeNumber: 4,
  bigint: 5,
  boolean: 6,
  yearFirst: 7,
  dayFirst: 8,
  monthFirst: 9,
} as const;
export type Form = (typeof Form)[keyof typeof Form];

const PLUS = 0x2b;
const COMMA = 0x2c;
const MINUS = 0x2d;
const POINT = 0x2e;
const SLASH = 0x2f;
const ZERO = 0x30;
const COLON = 0x3a;
const NO_MARK = -1;

/** The form, or a more careful one if a value of it might run on over the delimiter. */
export function formBeside(delimiter: string, form: Form): Form {
  if (form === Form.text) return form;
  if (/^[\w-]/.test(delimiter) || (form >= Form.yearFirst && /^[ +./:]/.test(delimiter))) return Form.other;
  return delimiter.charCodeAt(0) === markOf(form) ? Form.wholeNumber : form;
}

export function markOf(form: number): number {
  return form === Form.pointNumber ? POINT : form === Form.commaNumber ? COMMA : NO_MARK;
}

export function readUsual(form: number, bytes: Buffer, at: number, out: Float64Array, cell: number): number {
  if (form >= Form.yearFirst) return readDate(form, bytes, at, out, cell);
  if (form === Form.boolean) return readBoolean(bytes, at, out, cell);
  return form === Form.other ? UNUSUAL : readNumber(form, bytes, at, out, cell);
}

function readNumber(form: number, bytes: Buffer, from: number, out: Float64Array, cell: number): number {
  const first = bytes[from] === MINUS ? from + 1 : from;
  let at = first;
  let value = 0;
  let byte = bytes[at];
  for (; (byte - ZERO) >>> 0 <= 9; byte = bytes[++at]) value = value * 10 + (byte - ZERO);
  const point = at;
  if (point === first || point - first > EXACT_DIGITS) return UNUSUAL;
  if (byte === markOf(form)) {
    for (byte = bytes[++at]; (byte - ZERO) >>> 0 <= 9; byte = bytes[++at]) value = value * 10 + (byte - ZERO);
    if (at === point + 1) return UNUSUAL;
    if (at - first <= EXACT_DIGITS) value /= POWERS_OF_TEN[at - point - 1];
    else if (form === Form.pointNumber) value = longDecimal(bytes, first, at);
    else return UNUSUAL;
  }
  // A bigint has no -0.
  out[cell] = first === from ? value : form === Form.bigint ? 0 - value : -value;
  return at;
}

export const TRUE_WORDS = ["true", "t", "yes", "y", "1"];
export const FALSE_WORDS = ["false", "f", "no", "n", "0"];
const LONGEST_WORD = 5;

/** A word is keyed by its letters and digits, in either case, as a number of six bits for each. */
const SIGNS = Uint8Array.from({ length: 256 }, (_, byte) => Number.parseInt(String.fromCharCode(byte), 36) + 1 || 0);
const keyOf = (word: string): number => Buffer.from(word).reduce((key, byte) => (key << 6) | SIGNS[byte], 0);
const TRUTHS = new Map([...TRUE_WORDS, ...FALSE_WORDS].map((word) => [keyOf(word), Number(TRUE_WORDS.includes(word))]));

function readBoolean(bytes: Buffer, from: number, out: Float64Array, cell: number): number {
  let key = 0;
  let at = from;
  for (; at < from + LONGEST_WORD && SIGNS[bytes[at]] !== 0; at++) key = (key << 6) | SIGNS[bytes[at]];
  const truth = TRUTHS.get(key);
  if (truth === undefined) return UNUSUAL;
  out[cell] = truth;
  return at;
}

/** So far below zero that a sum of digits and their weights stays there. */
const NO_DIGIT = -100_000;
const DIGITS = Int32Array.from({ length: 256 }, (_, byte) =>
  byte >= ZERO && byte <= ZERO + 9 ? byte - ZERO : NO_DIGIT,
);
const twoDigits = (bytes: Buffer, at: number): number => DIGITS[bytes[at]] * 10 + DIGITS[bytes[at + 1]];

const DATE_BYTES = "2024-01-31".length;
const DAY = 86_400_000;
const DAYS_BEFORE_1970 = 719_528;
const DAYS_BEFORE_MONTH = Int32Array.of(0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365);

function readDate(form: number, bytes: Buffer, from: number, out: Float64Array, cell: number): number {
  let at = from + DATE_BYTES;
  if (at >= bytes.length) return UNUSUAL;
  if (bytes[from + 4] === MINUS && bytes[from + 7] === MINUS) {
    const year = twoDigits(bytes, from) * 100 + twoDigits(bytes, from + 2);
    if (!setDay(year, twoDigits(bytes, from + 5), twoDigits(bytes, from + 8), out, cell)) return UNUSUAL;
  } else {
    at = form === Form.yearFirst ? UNUSUAL : readYearLast(form === Form.dayFirst, bytes, from, out, cell);
    if (at === UNUSUAL) return UNUSUAL;
  }
  return bytes[at] === 0x54 || bytes[at] === 0x20 ? addTime(bytes, at + 1, out, cell) : at;
}

function readYearLast(isDayFirst: boolean, bytes: Buffer, from: number, out: Float64Array, cell: number): number {
  const firstEnd = DIGITS[bytes[from + 1]] < 0 ? from + 1 : from + 2;
  const secondEnd = DIGITS[bytes[firstEnd + 2]] < 0 ? firstEnd + 2 : firstEnd + 3;
  const separator = bytes[firstEnd];
  if (separator < MINUS || separator > SLASH || bytes[secondEnd] !== separator) return UNUSUAL;
  const first = firstEnd === from + 1 ? DIGITS[bytes[from]] : twoDigits(bytes, from);
  const second = secondEnd === firstEnd + 2 ? DIGITS[bytes[firstEnd + 1]] : twoDigits(bytes, firstEnd + 1);
  const year = twoDigits(bytes, secondEnd + 1) * 100 + twoDigits(bytes, secondEnd + 3);
  return setDay(year, isDayFirst ? second : first, isDayFirst ? first : second, out, cell) ? secondEnd + 5 : UNUSUAL;
}

function setDay(year: number, month: number, day: number, out: Float64Array, cell: number): boolean {
  if (year < 0 || month < 1 || month > 12 || day < 1) return false;
  const centuries = ((year + 99) / 100) | 0;
  const leapDay = (year & 3) === 0 && (year % 100 !== 0 || year % 400 === 0) ? 1 : 0;
  const dayOfYear = DAYS_BEFORE_MONTH[month - 1] + (month > 2 ? leapDay : 0) + day;
  if (dayOfYear > DAYS_BEFORE_MONTH[month] + (month > 1 ? leapDay : 0)) return false;
  const leapDaysBefore = ((year + 3) >> 2) - centuries + ((centuries + 3) >> 2);
  out[cell] = (year * 365 + leapDaysBefore + dayOfYear - 1 - DAYS_BEFORE_1970) * DAY;
  return true;
}

/** Two digits that are at most `most`, or a number far below zero. */
function partAt(bytes: Buffer, at: number, most: number): number {
  const part = at + 2 < bytes.length ? twoDigits(bytes, at) : NO_DIGIT;
  return part < 0 || part > most ? NO_DIGIT : part;
}

function addTime(bytes: Buffer, from: number, out: Float64Array, cell: number): number {
  const minutes = partAt(bytes, from, 23) * 60 + partAt(bytes, from + 3, 59);
  if (minutes < 0 || bytes[from + 2] !== COLON) return UNUSUAL;
  let time = minutes * 60_000;
  let at = from + 5;
  if (bytes[at] === COLON) {
    const seconds = partAt(bytes, at + 1, 59);
    if (seconds < 0) return UNUSUAL;
    time += seconds * 1000;
    at += 3;
    if (bytes[at] === POINT && DIGITS[bytes[at + 1]] >= 0) {
      for (let weight = 100; DIGITS[bytes[++at]] >= 0; weight = (weight / 10) | 0) time += DIGITS[bytes[at]] * weight;
    }
  }
  const sign = bytes[at];
  if (sign === 0x5a) at++;
  else if (sign === PLUS || sign === MINUS) {
    const hours = partAt(bytes, at + 1, 23);
    const hasMinutes = hours >= 0 && bytes[at + 3] === COLON;
    const offset = hours * 60 + (hasMinutes ? partAt(bytes, at + 4, 59) : 0);
    if (offset < 0) return UNUSUAL;
    time += (sign === PLUS ? -60_000 : 60_000) * offset;
    at += hasMinutes ? 6 : 3;
  }
  out[cell] += time;
  return at;
}
