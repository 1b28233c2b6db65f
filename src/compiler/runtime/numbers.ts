// What compiled loops call on numbers, and on dates as their milliseconds.

/** `a % b`. V8 leaves doubles to a slow routine of the C library, even when they are whole. */
export function remainder(a: number, b: number): number {
  if (!(a > 0 && b >= 1 && a < 2 ** 52 && Math.floor(a) === a && Math.floor(b) === b && b < 2 ** 52)) return a % b;
  const rest = a - Math.floor(a / b) * b;
  return rest < 0 ? rest + b : rest;
}

/** A date's milliseconds, as `new Date` makes them of a number. */
export function timeOf(number: number): number {
  return Math.abs(number) <= 8.64e15 ? Math.trunc(number) + 0 : Number.NaN;
}

const DAY = 86_400_000;
const DAYS_IN_ERA = 146_097;
/** From 1 March of the year -400,000, which is before any date, so that every quotient is of positive numbers. */
const DAYS_TO_1970 = 719_468 + 1000 * DAYS_IN_ERA;

/** {@link civilOfDay} for the days from 1970 to 2149, or 0 until it is asked for. */
const knownDays = new Int32Array(2 ** 16);

function civil(time: number): number {
  const day = Math.floor(time / DAY) | 0;
  if (day >>> 16 !== 0) return civilOfDay(day);
  if (knownDays[day] === 0) knownDays[day] = civilOfDay(day);
  return knownDays[day];
}

/** `(year * 16 + month) * 32 + day`, by Howard Hinnant's calendar arithmetic, in which a year begins in March. */
function civilOfDay(since1970: number): number {
  const days = since1970 + DAYS_TO_1970;
  const era = (days / DAYS_IN_ERA) | 0;
  const dayOfEra = days - era * DAYS_IN_ERA;
  const yearOfEra =
    ((dayOfEra - ((dayOfEra / 1460) | 0) + ((dayOfEra / 36_524) | 0) - ((dayOfEra / 146_096) | 0)) / 365) | 0;
  const dayOfYear = dayOfEra - (365 * yearOfEra + (yearOfEra >> 2) - ((yearOfEra / 100) | 0));
  const fromMarch = ((5 * dayOfYear + 2) / 153) | 0;
  const year = yearOfEra + (era - 1000) * 400 + Number(fromMarch >= 10);
  const day = dayOfYear - (((153 * fromMarch + 2) / 5) | 0) + 1;
  return (year << 9) | ((fromMarch < 10 ? fromMarch + 2 : fromMarch - 10) << 5) | day;
}

// These take a valid date.

export function utcYear(time: number): number {
  return civil(time) >> 9;
}

export function utcMonth(time: number): number {
  return (civil(time) >> 5) & 15;
}

export function utcDate(time: number): number {
  return civil(time) & 31;
}

export function utcDay(time: number): number {
  return ((Math.floor(time / DAY) | 0) + DAYS_TO_1970 + 3) % 7;
}

export function utcMillisecondsOfDay(time: number): number {
  return (time - Math.floor(time / DAY) * DAY) | 0;
}

/** As `sort((a, b) => a - b)` leaves them, or the reverse order. Ties matter, as 0 and -0 are one. None is `NaN`. */
export function sort(numbers: number[], length: number, sign: 1 | -1): void {
  if (length > 64) {
    const sorted = numbers.slice(0, length).sort((a, b) => sign * (a - b));
    for (let at = 0; at < length; at++) numbers[at] = sorted[at];
    return;
  }
  for (let next = 1; next < length; next++) {
    const moving = numbers[next];
    let at = next;
    for (; at > 0 && sign * numbers[at - 1] > sign * moving; at--) numbers[at] = numbers[at - 1];
    numbers[at] = moving;
  }
}
