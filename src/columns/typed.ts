import { copyExactly } from "../support/buffers/int-arrays.js";
import { anyColumn, type Column, isScalar, scalarColumn, type TextColumn, textColumn, tupleColumn } from "./column.js";
/** The values as a typed column, if they are all numbers, all dates, all text, or arrays of one length that hold such. */
export function typedColumnOf(values: readonly unknown[]): Column | undefined {
  if (values.length === 0) return undefined;
  if (values.every((value) => typeof value === "number")) return scalarColumn("number", Float64Array.from(values));
  if (values.every((value) => typeof value === "bigint" && Number.isSafeInteger(Number(value))))
    return scalarColumn("bigint", Float64Array.from(values, Number));
  if (values.every(isDate))
    return scalarColumn(
      "date",
      Float64Array.from(values, (date) => date.getTime()),
    );
  if (values.every(isText)) return textOfStrings(values);
  const width = Array.isArray(values[0]) ? values[0].length : 0;
  if (width === 0 || !values.every((value) => Array.isArray(value) && value.length === width)) return undefined;
  const items = Array.from({ length: width }, (_, at) => (values as unknown[][]).map((value) => value[at]));
  return tupleColumn(items.map((item) => typedColumnOf(item) ?? anyColumn(item)));
}

/** Whole numbers in 32 bits, if all of them fit. Keys are hashed, placed and written several times as fast that way. */
export function narrowed(column: Column): Column {
  if (!isScalar(column) || column.numbers instanceof Int32Array || !Object.is(column.numbers[0] | 0, column.numbers[0]))
    return column;
  const ints = new Int32Array(column.length);
  return copyExactly(column.numbers, ints) ? scalarColumn(column.kind, ints) : column;
}

const isDate = (value: unknown): value is Date => value instanceof Date && value.constructor === Date;
const isText = (value: unknown): value is string => typeof value === "string" && value.isWellFormed();

function textOfStrings(strings: readonly string[]): TextColumn {
  const offsets = new Int32Array(strings.length + 1);
  for (const [row, text] of strings.entries()) offsets[row + 1] = offsets[row] + Buffer.byteLength(text);
  const all = strings.join("");
  return textColumn(Buffer.from(all), offsets.subarray(0, -1), offsets.subarray(1), offsets.at(-1) === all.length);
}
