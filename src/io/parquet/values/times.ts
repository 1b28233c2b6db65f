import { anyColumn, type Column, scalarColumn } from "../../../columns/column.js";
import { Refusal } from "../../../support/errors.js";
import { describeColumn, type Field } from "../metadata/fields.js";
import type { ParquetFile } from "../metadata/footer.js";
import type { Words } from "../pages/encodings.js";
import { type Conversion, eachWord, int64At, padded, words } from "./conversion.js";

const DAY_MILLIS = 86_400_000;
const MOST_DATE_MILLIS = 8.64e15;
const JULIAN_DAY_OF_1970 = 2_440_588;
const FIRST_GREGORIAN_DAY = Date.UTC(1582, 9, 15);
/** Before this, Spark's legacy timestamps also follow other rules for their zone. */
const FIRST_MODERN_TIME = Date.UTC(1900, 0, 1);
const UTC = /^(Etc\/)?(UTC|GMT|Z|\+00:00)$/;

export function dateConversion(leaf: Field, file: ParquetFile): Conversion {
  const { type, annotation } = leaf;
  const isDay = annotation.name === "DATE";
  const isJulian = type === "INT96" ? file.julian?.inInt96 : file.julian?.inOthers && !annotation.isLocal;
  const perMilli = 10 ** (annotation.scale - 3);
  const where = (): string => describeColumn(leaf, file.path);

  function decode(stored: Words): Column {
    const millis = isDay ? fromDays(stored) : type === "INT96" ? fromInt96(stored) : fromTicks(stored, perMilli);
    if (isJulian) rebase(millis, isDay || UTC.test(file.julian?.zone ?? ""), where);
    checkRange(millis, where);
    return scalarColumn("date", millis);
  }
  return {
    decode: isDay ? words(leaf, decode, "INT32") : words(leaf, decode, "INT64", "INT96"),
    // The Julian calendar has leap days that become the first of March, before that day's own times.
    keepsOrder: type !== "INT96" && (isDay || !isJulian),
    isExactWithin: (bounds) => bounds !== "unknown",
  };
}

function fromDays({ view, length }: Words): Float64Array {
  const millis = new Float64Array(length);
  for (let row = 0; row < length; row++) millis[row] = view.getInt32(4 * row, true) * DAY_MILLIS;
  return millis;
}

function fromTicks({ view, length }: Words, perMilli: number): Float64Array {
  const millis = new Float64Array(length);
  for (let row = 0; row < length; row++) millis[row] = flooredQuotient(view, 8 * row, perMilli);
  return millis;
}

/** Nanoseconds and then a day. Spark makes both negative in the far past, and where the far future overflows. */
function fromInt96({ view, length }: Words): Float64Array {
  const millis = new Float64Array(length);
  for (let row = 0; row < length; row++) {
    const day = view.getInt32(12 * row + 8, true) - JULIAN_DAY_OF_1970;
    millis[row] = day * DAY_MILLIS + flooredQuotient(view, 12 * row, 1e6);
  }
  return millis;
}

/** Long division of an int64. It rounds down, also before 1970, so that a time stays in its second and its day. */
function flooredQuotient(view: DataView, at: number, divisor: number): number {
  const high = view.getInt32(at + 4, true);
  const upper = Math.floor(high / divisor);
  return upper * 2 ** 32 + Math.floor(((high - upper * divisor) * 2 ** 32 + view.getUint32(at, true)) / divisor);
}

function checkRange(millis: Float64Array, where: () => string): void {
  for (let row = 0; row < millis.length; row++) {
    if (Math.abs(millis[row]) <= MOST_DATE_MILLIS) continue;
    const problem = `${where()} holds a time ${millis[row]} ms from 1970, which is beyond any Date and may stand for infinity`;
    throw new Refusal("RDD_INEXACT", `${problem}. Leave it out with the option columns.`);
  }
}

/** Gives each time the year, month and day that it has in the Julian calendar, as Spark does when it reads it back. */
function rebase(millis: Float64Array, isUtc: boolean, where: () => string): void {
  for (let row = 0; row < millis.length; row++) {
    if (!isUtc && millis[row] < FIRST_MODERN_TIME) {
      const problem = `${where()} holds a time before 1900 in Spark's legacy calendar, which depends on the writer's time zone`;
      const remedy =
        "Have Spark write it again with its rebase modes set to CORRECTED, or leave it out with the option columns";
      throw new Refusal("RDD_INEXACT", `${problem}. ${remedy}.`);
    }
    if (millis[row] < FIRST_GREGORIAN_DAY) millis[row] += julianLead(Math.floor(millis[row] / DAY_MILLIS)) * DAY_MILLIS;
  }
}

/** The first of March of the Julian year 0, in days from 1970. */
const JULIAN_MARCH_OF_YEAR_0 = -719_470;

/** By how many days a day's Julian date is ahead of its Gregorian one. It changes as a century's February ends. */
function julianLead(day: number): number {
  const century = Math.floor((day - JULIAN_MARCH_OF_YEAR_0) / 36_525);
  return 2 - century + Math.floor(century / 4);
}

export function timeOfDayConversion(leaf: Field): Conversion {
  const { scale } = leaf.annotation;
  const read = (view: DataView, at: number): string =>
    timeOfDay(leaf.type === "INT32" ? view.getInt32(at, true) : int64At(view, at), scale);
  return {
    decode: words(leaf, (stored) => anyColumn(eachWord(stored, read), true), "INT32", "INT64"),
    keepsOrder: false,
  };
}

function timeOfDay(ticks: number, digits: number): string {
  const perSecond = 10 ** digits;
  const seconds = Math.floor(ticks / perSecond);
  const clock = [seconds / 3600, (seconds / 60) % 60, seconds % 60].map((part) => padded(Math.floor(part), 2));
  return `${clock.join(":")}.${padded(ticks % perSecond, digits)}`;
}
