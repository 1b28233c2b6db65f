import type { SchemaElement, TimeUnit } from "hyparquet";
import { Refusal } from "../../support/errors.js";
import { conversions } from "./libraries.js";

export type Decimals = "number" | "string";

/** How a stored value becomes a field of a row. It takes two steps, since a dictionary shares values among rows. */
export interface Conversion {
  /** Runs once for each stored value. */
  readonly decode?: (stored: never) => unknown;
  /** Runs for each row, so that no two rows hold the same object. */
  readonly create?: (decoded: never) => unknown;
}

const DAY_MILLIS = 86_400_000;
const MOST_DATE_MILLIS = 8.64e15;
const JULIAN_DAY_OF_1970 = 2_440_588;
const FRACTION_DIGITS = { MILLIS: 3, MICROS: 6, NANOS: 9 };
/** A double shows any 15 digits exactly, and holds the powers of ten up to the 22nd. */
const SAFE_DIGITS = 1e15;
const POWERS_OF_TEN = Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

/** @param where - names the column and its file in a refusal */
export function conversionFor(element: SchemaElement, decimals: Decimals, where: string): Conversion {
  const { type, logical_type: logical, converted_type: legacy } = element;
  const unit = (logical && "unit" in logical ? logical.unit : legacy?.split("_")[1]) as TimeUnit;
  switch (logical?.type ?? legacy) {
    case "STRING":
    case "UTF8":
    case "ENUM":
    case "JSON":
      return { decode: text(where) };
    case "DECIMAL": {
      const scale = (logical?.type === "DECIMAL" ? logical.scale : element.scale) ?? 0;
      return { decode: decimals === "string" ? (stored) => decimalText(stored, scale) : decimalNumber(scale, where) };
    }
    case "DATE":
      return dates((days: number) => days * DAY_MILLIS, where);
    case "TIMESTAMP":
    case "TIMESTAMP_MILLIS":
    case "TIMESTAMP_MICROS":
      return dates(flooredMillis(unit), where);
    case "TIME":
    case "TIME_MILLIS":
    case "TIME_MICROS":
      return { decode: (ticks) => timeOfDay(Number(ticks), FRACTION_DIGITS[unit]) };
    case "UUID":
      return { decode: conversions().DEFAULT_PARSERS.uuidFromBytes };
    case "FLOAT16":
      return { decode: conversions().parseFloat16 };
    case "INTERVAL":
      throw unsupported(where, "INTERVAL");
  }
  if (logical?.type === "INTEGER" ? !logical.isSigned : legacy?.startsWith("UINT")) {
    return { decode: type === "INT64" ? (bits: bigint) => BigInt.asUintN(64, bits) : (bits: number) => bits >>> 0 };
  }
  if (type === "INT96") return dates(int96Millis, where);
  // A copy, because a view would keep its whole page alive.
  return type?.endsWith("BYTE_ARRAY") ? { create: (bytes: Uint8Array) => new Uint8Array(bytes) } : {};
}

export function unsupported(where: string, type: string): Refusal {
  const remedy = "Leave it out with the option columns";
  return new Refusal("RDD_BAD_PARQUET", `${where} has the type ${type}, which cannot be read. ${remedy}.`);
}

function text(where: string): (bytes: Uint8Array) => string {
  const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
  return (bytes) => {
    try {
      return utf8.decode(bytes);
    } catch (cause) {
      const remedy = "Write it as binary, or leave it out with the option columns";
      throw new Refusal("RDD_BAD_PARQUET", `${where} is marked as text but is not UTF-8. ${remedy}.`, { cause });
    }
  };
}

function dates(millisOf: (stored: never) => number, where: string): Conversion {
  return {
    decode(stored) {
      const millis = millisOf(stored);
      if (Math.abs(millis) <= MOST_DATE_MILLIS) return millis;
      const problem = `${where} holds a time ${millis} ms from 1970, which is beyond any Date and may stand for infinity`;
      throw new Refusal("RDD_INEXACT", `${problem}. Leave it out with the option columns.`);
    },
    create: (millis: number) => new Date(millis),
  };
}

/** Rounds down, also before 1970, so that a time stays in its second and its day. */
function flooredMillis(unit: TimeUnit): (ticks: bigint) => number {
  const perMilli = 10n ** BigInt(FRACTION_DIGITS[unit] - 3);
  return (ticks) => Number((ticks < 0n ? ticks - perMilli + 1n : ticks) / perMilli);
}

function int96Millis(stored: bigint): number {
  return (Number(stored >> 64n) - JULIAN_DAY_OF_1970) * DAY_MILLIS + Number(BigInt.asUintN(64, stored) / 1_000_000n);
}

function timeOfDay(ticks: number, digits: number): string {
  const perSecond = POWERS_OF_TEN[digits];
  const seconds = Math.floor(ticks / perSecond);
  const clock = [seconds / 3600, (seconds / 60) % 60, seconds % 60].map((part) => padded(Math.floor(part), 2));
  return `${clock.join(":")}.${padded(ticks % perSecond, digits)}`;
}

const padded = (value: number | bigint, digits: number): string => String(value).padStart(digits, "0");

type StoredDecimal = number | bigint | Uint8Array;

function unscaled(stored: StoredDecimal): bigint {
  if (typeof stored !== "object") return BigInt(stored);
  let bits = 0n;
  for (const byte of stored) bits = (bits << 8n) | BigInt(byte);
  return BigInt.asIntN(stored.length * 8, bits);
}

function decimalText(stored: StoredDecimal, scale: number): string {
  const value = unscaled(stored);
  const digits = padded(value < 0n ? -value : value, scale + 1);
  return (value < 0n ? "-" : "") + (scale === 0 ? digits : `${digits.slice(0, -scale)}.${digits.slice(-scale)}`);
}

function decimalNumber(scale: number, where: string): (stored: StoredDecimal) => number {
  const significant = (numeral: string): string => numeral.replace(/e.*|\D/g, "").replace(/^0+|0+$/g, "");
  return (stored) => {
    const whole = typeof stored === "object" ? unscaled(stored) : stored;
    const digits = Number(whole);
    if (Math.abs(digits) < SAFE_DIGITS && scale < POWERS_OF_TEN.length) return digits / POWERS_OF_TEN[scale];
    const exact = decimalText(whole, scale);
    const nearest = Number(exact);
    if (significant(String(nearest)) === significant(exact)) return nearest;
    const problem = `${where} holds the decimal ${exact}, which a number would round to ${nearest}`;
    throw new Refusal("RDD_INEXACT", `${problem}. Read it exactly with { decimals: "string" }.`);
  };
}
