// Dates in the usual forms of ISO 8601, read from bytes.

const DAY = 86_400_000;
const DAYS_BEFORE_MONTH = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];
/** Below zero however it is added to other digits. */
const NO_DIGIT = -1_000_000;

/** `Date.parse`. It reads `2024-01-15`, `2024-01-15T10:30:00Z` and `2024-01-15T10:30:00.000Z` itself. */
export function toTime(bytes: Buffer, from: number, to: number): number {
  const length = to - from;
  const isUsual = length === 10 || length === 20 || length === 24;
  const time = isUsual ? midnightAt(bytes, from) + (length > 10 ? clockAt(bytes, from + 10, to) : 0) : Number.NaN;
  return Number.isNaN(time) ? Date.parse(bytes.toString("utf8", from, to)) : time;
}

function midnightAt(bytes: Buffer, at: number): number {
  const year = 100 * twoDigits(bytes, at) + twoDigits(bytes, at + 2);
  const month = twoDigits(bytes, at + 5);
  const day = twoDigits(bytes, at + 8);
  const isDate = year > 0 && month >= 1 && month <= 12 && day >= 1 && day <= (month === 2 ? 28 : 30);
  if (!isDate || bytes[at + 4] !== 45 || bytes[at + 7] !== 45) return Number.NaN;
  const whole = month > 2 ? year : year - 1;
  const leapDays = (whole >> 2) - ((whole / 100) | 0) + ((whole / 400) | 0) - 477;
  return (365 * (year - 1970) + leapDays + DAYS_BEFORE_MONTH[month - 1] + day - 1) * DAY;
}

function clockAt(bytes: Buffer, at: number, to: number): number {
  const hours = twoDigits(bytes, at + 1);
  const minutes = twoDigits(bytes, at + 4);
  const seconds = twoDigits(bytes, at + 7);
  const hasFraction = to - at > 10;
  const fraction = hasFraction ? 10 * twoDigits(bytes, at + 10) + digit(bytes[at + 12]) : 0;
  const isSpelt = bytes[at] === 84 && bytes[at + 3] === 58 && bytes[at + 6] === 58 && bytes[to - 1] === 90;
  const isTime = (hours | minutes | seconds | fraction) >= 0 && hours < 24 && minutes < 60 && seconds < 60;
  if (!isSpelt || !isTime || (hasFraction && bytes[at + 9] !== 46)) return Number.NaN;
  return ((60 * hours + minutes) * 60 + seconds) * 1000 + fraction;
}

function twoDigits(bytes: Buffer, at: number): number {
  return 10 * digit(bytes[at]) + digit(bytes[at + 1]);
}

function digit(byte: number): number {
  return byte >= 48 && byte <= 57 ? byte - 48 : NO_DIGIT;
}
