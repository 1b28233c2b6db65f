import { anyColumn, type Column, scalarColumn } from "../../../columns/column.js";
import { Refusal } from "../../../support/errors.js";
import { describeColumn, type Field } from "../metadata/fields.js";
import type { ParquetFile } from "../metadata/footer.js";
import { holdsRanges, type Ranges, type Stored, type Words } from "../pages/encodings.js";
import { type Conversion, int64At, padded, words } from "./conversion.js";

export type Decimals = "number" | "string";

/** A double shows any 15 digits exactly, and holds the powers of ten up to the 22nd. */
const SAFE_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));
const LEAST_UNSAFE = POWERS_OF_TEN[SAFE_DIGITS];
const MOST_SCALE = 2 ** 14;

export function decimalConversion(leaf: Field, file: ParquetFile, decimals: Decimals): Conversion {
  const { scale, precision = Infinity } = leaf.annotation;
  if (!(scale >= 0 && scale <= MOST_SCALE)) throw new Error(`a decimal has the scale ${scale}`);
  const checked = (decode: Conversion["decode"]) =>
    holdsRanges(leaf) ? decode : words(leaf, decode, "INT32", "INT64");
  const textAt = (stored: Stored, row: number, digits: number): string =>
    numeral(Number.isSafeInteger(digits) ? digits : exactDigits(stored, row), scale);

  function strings(stored: Stored): Column {
    return anyColumn(
      Array.from(nearestDigits(stored), (digits, row) => textAt(stored, row, digits)),
      true,
    );
  }
  if (decimals === "string") return { decode: checked(strings), keepsOrder: false };

  const divisor = POWERS_OF_TEN[scale] ?? Number.NaN;
  const limit = scale < POWERS_OF_TEN.length ? LEAST_UNSAFE : 0;
  function numbers(stored: Stored): Column {
    const values = nearestDigits(stored);
    for (let row = divideWhileSafe(values, 0, divisor, limit); row < values.length; ) {
      values[row] = exactNumber(textAt(stored, row, values[row]), leaf, file);
      row = divideWhileSafe(values, row + 1, divisor, limit);
    }
    return scalarColumn("number", values);
  }
  return {
    decode: checked(numbers),
    keepsOrder: true,
    isExactWithin: (bounds) =>
      precision <= SAFE_DIGITS ||
      (bounds !== "unknown" && Math.max(-Number(bounds.min), Number(bounds.max)) < limit / divisor),
  };
}

function divideWhileSafe(values: Float64Array, from: number, divisor: number, limit: number): number {
  let row = from;
  for (; row < values.length && Math.abs(values[row]) < limit; row++) values[row] /= divisor;
  return row;
}

/** Each decimal without its point, which is exact if it is a safe integer. */
function nearestDigits(stored: Stored): Float64Array {
  return "view" in stored ? digitsOfWords(stored) : digitsOfRanges(stored);
}

function digitsOfWords({ view, length }: Words): Float64Array {
  const digits = new Float64Array(length);
  if (view.byteLength === 4 * length) for (let row = 0; row < length; row++) digits[row] = view.getInt32(4 * row, true);
  else for (let row = 0; row < length; row++) digits[row] = int64At(view, 8 * row);
  return digits;
}

/** These are big-endian, in two's complement. */
function digitsOfRanges({ bytes, starts, ends, length }: Ranges): Float64Array {
  const digits = new Float64Array(length);
  for (let row = 0; row < length; row++) {
    const end = ends[row];
    let at = starts[row];
    let value = at < end ? (bytes[at++] << 24) >> 24 : 0;
    while (at < end) value = value * 256 + bytes[at++];
    digits[row] = value;
  }
  return digits;
}

function exactDigits(stored: Stored, row: number): bigint {
  if ("view" in stored) return stored.view.getBigInt64(8 * row, true);
  const hex = stored.bytes.toString("hex", stored.starts[row], stored.ends[row]);
  return BigInt.asIntN(4 * hex.length, BigInt(`0x${hex}`));
}

function numeral(value: number | bigint, scale: number): string {
  const digits = padded(value < 0 ? -value : value, scale + 1);
  return (value < 0 ? "-" : "") + (scale === 0 ? digits : `${digits.slice(0, -scale)}.${digits.slice(-scale)}`);
}

const significant = (text: string): string => text.replace(/e.*|\D/g, "").replace(/^0+|0+$/g, "");

function exactNumber(exact: string, leaf: Field, file: ParquetFile): number {
  const nearest = Number(exact);
  if (significant(String(nearest)) === significant(exact)) return nearest;
  const problem = `${describeColumn(leaf, file.path)} holds the decimal ${exact}, which a number would round to ${nearest}`;
  throw new Refusal("RDD_INEXACT", `${problem}. Read it exactly with { decimals: "string" }.`);
}
