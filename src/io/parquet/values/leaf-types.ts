import { isAscii, isUtf8 } from "node:buffer";
import { anyColumn, type Column, scalarColumn, type TextColumn, textColumn } from "../../../columns/column.js";
import { Refusal } from "../../../support/errors.js";
import { conversions } from "../libraries.js";
import { describeColumn, type Field, unsupported } from "../metadata/fields.js";
import type { ParquetFile } from "../metadata/footer.js";
import { holdsRanges, type Ranges, type Words } from "../pages/encodings.js";
import { type Conversion, eachRange, eachWord, int64At, ranges, words } from "./conversion.js";
import { type Decimals, decimalConversion } from "./decimals.js";
import { dateConversion, timeOfDayConversion } from "./times.js";

export function conversionFor(leaf: Field, file: ParquetFile, decimals: Decimals): Conversion {
  switch (leaf.annotation.name) {
    case "STRING":
    case "ENUM":
    case "JSON":
      return { decode: ranges(leaf, (stored) => text(stored, leaf, file)), keepsOrder: true };
    case "DECIMAL":
      return decimalConversion(leaf, file, decimals);
    case "DATE":
    case "TIMESTAMP":
      return dateConversion(leaf, file);
    case "TIME":
      return timeOfDayConversion(leaf);
    case "UUID":
      return { decode: ranges(leaf, (stored) => anyColumn(eachRange(stored, uuid), true)), keepsOrder: false };
    case "FLOAT16":
      return { decode: ranges(leaf, halfFloats), keepsOrder: false };
    case "INTERVAL":
      throw unsupported(leaf, file.path, "INTERVAL");
  }
  if (leaf.type === "INT96") return dateConversion(leaf, file);
  if (holdsRanges(leaf)) return { decode: ranges(leaf, unchecked), create: copies, keepsOrder: false };
  return { decode: words(leaf, numbersFor(leaf)), keepsOrder: true };
}

function numbersFor({ type, annotation }: Field): (stored: Words) => Column {
  const isUnsigned = annotation.name === "UNSIGNED";
  switch (type) {
    case "BOOLEAN":
      return (stored) => scalarColumn("boolean", int32s(stored));
    case "INT32":
      return (stored) => {
        const bits = int32s(stored);
        return scalarColumn("number", isUnsigned ? new Float64Array(new Uint32Array(bits.buffer)) : bits);
      };
    case "INT64":
      return (stored) => int64s(stored, isUnsigned);
    case "FLOAT":
      return (stored) => scalarColumn("number", new Float64Array(new Float32Array(aligned(stored))));
    default:
      return (stored) => scalarColumn("number", new Float64Array(aligned(stored)));
  }
}

function aligned({ view }: Words): ArrayBuffer {
  return (view.buffer as ArrayBuffer).slice(view.byteOffset, view.byteOffset + view.byteLength);
}

function int32s(stored: Words): Int32Array {
  return new Int32Array(aligned(stored));
}

function int64s(stored: Words, isUnsigned: boolean): Column {
  const { view, length } = stored;
  const small = new Int32Array(length);
  if (narrow(view, small, isUnsigned)) return scalarColumn("bigint", small);
  const least = isUnsigned ? 0 : Number.MIN_SAFE_INTEGER;
  const numbers = new Float64Array(length);
  for (let row = 0; row < length; row++) {
    const value = int64At(view, 8 * row);
    if (value < least || value > Number.MAX_SAFE_INTEGER) return hugeIntegers(stored, isUnsigned);
    numbers[row] = value;
  }
  return scalarColumn("bigint", numbers);
}

/** Copies the low half of each, and says whether that was all of every one. */
function narrow(view: DataView, lows: Int32Array, isUnsigned: boolean): boolean {
  const signs = isUnsigned ? -1 : 0;
  for (let row = 0; row < lows.length; row++) {
    const low = view.getInt32(8 * row, true);
    if (((view.getInt32(8 * row + 4, true) ^ (low >> 31)) | ((low >> 31) & signs)) !== 0) return false;
    lows[row] = low;
  }
  return true;
}

function hugeIntegers(stored: Words, isUnsigned: boolean): Column {
  const read = (view: DataView, at: number) => (isUnsigned ? view.getBigUint64(at, true) : view.getBigInt64(at, true));
  return anyColumn(eachWord(stored, read), true);
}

function text({ bytes, starts, ends, length }: Ranges, leaf: Field, file: ParquetFile): Column {
  const stretch = length === 0 ? bytes.subarray(0, 0) : bytes.subarray(starts[0], ends[length - 1]);
  if (isAscii(stretch)) return textColumn(bytes, starts, ends, true);
  const startsInCharacter = (start: number, row: number): boolean => start < ends[row] && bytes[start] >> 6 === 2;
  if (isUtf8(stretch) && !starts.some(startsInCharacter)) return textColumn(bytes, starts, ends, false);
  const problem = `${describeColumn(leaf, file.path)} is marked as text but is not UTF-8`;
  throw new Refusal("RDD_BAD_PARQUET", `${problem}. Write it as binary, or leave it out with the option columns.`);
}

/** Binary values travel as text would, until their rows are made. */
function unchecked({ bytes, starts, ends }: Ranges): Column {
  return textColumn(bytes, starts, ends, false);
}

/** A view would keep its whole page alive. */
function copies(column: Column): Column {
  return anyColumn(eachRange(column as TextColumn, (bytes, from, to) => new Uint8Array(bytes.subarray(from, to))));
}

function uuid(bytes: Buffer, from: number, to: number): string {
  const hex = bytes.toString("hex", from, to);
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-${hex.slice(12, 16)}-${hex.slice(16, 20)}-${hex.slice(20, 32)}`;
}

function halfFloats(stored: Ranges): Column {
  const numbers = eachRange(stored, (bytes, from, to) => conversions().parseFloat16(bytes.subarray(from, to)));
  return scalarColumn("number", Float64Array.from(numbers as number[]));
}
