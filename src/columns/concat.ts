import {
  anyColumn,
  type Column,
  constantColumn,
  type Gap,
  type ListColumn,
  listColumn,
  mayHoldObjects,
  nullableColumn,
  type ObjectColumn,
  objectColumn,
  type PickedColumn,
  partsOf,
  pickedColumn,
  type ScalarColumn,
  scalarColumn,
  type TextColumn,
  type TupleColumn,
  tupleColumn,
} from "./column.js";
import { gather, slice } from "./gather.js";
import { packText } from "./pack-text.js";
import { textBytes } from "./text.js";
import { isExposed, valuesOf } from "./values.js";

/** Too many arguments would overflow the stack. */
const MOST_JOINED_AT_ONCE = 8192;
/** Offsets into text are 32-bit. */
const MOST_TEXT_BYTES = 2 ** 31 - 1;

/** The rows of some columns, one after another, in arrays of their own. Where the types differ, the values are made real. */
export function concat(columns: readonly Column[]): Column {
  const filled = columns.filter(({ length }) => length > 0);
  if (filled.length === 0) return anyColumn([], true);
  const length = filled.reduce((total, part) => total + part.length, 0);
  const coded = filled.every(isDictionary) ? concatCodes(filled, length) : undefined;
  if (coded) return coded;
  const parts = filled.map(unpicked);
  return concatTyped(parts, length) ?? anyColumn(joinArrays(parts.map(valuesOf)), parts.every(isPlain));
}

/** The items of several arrays as a new one. */
export function joinArrays(arrays: readonly unknown[][]): unknown[] {
  if (arrays.length <= MOST_JOINED_AT_ONCE) return ([] as unknown[]).concat(...arrays);
  const half = arrays.length >> 1;
  return joinArrays(arrays.slice(0, half)).concat(joinArrays(arrays.slice(half)));
}

function isDictionary(column: Column): column is PickedColumn {
  return column.kind === "picked" && column.isShared && column.from.kind === "text";
}

const FEWEST_ROWS_FOR_EACH_ENTRY = 4;

/** Joins the dictionaries too, unless they would be long. */
function concatCodes(parts: readonly PickedColumn[], length: number): Column | undefined {
  const firstCodes = new Map<Column, number>();
  let entries = 0;
  for (const { from } of parts) {
    if (firstCodes.has(from)) continue;
    firstCodes.set(from, entries);
    entries += from.length;
  }
  if (entries * FEWEST_ROWS_FOR_EACH_ENTRY > length) return undefined;
  const codes = new Int32Array(length);
  let next = 0;
  for (const { from, rows } of parts) {
    const first = firstCodes.get(from) as number;
    for (let row = 0; row < rows.length; row++) codes[next++] = first + rows[row];
  }
  return pickedColumn(concat([...firstCodes.keys()]), codes, true);
}

/** A copy of a shared object would be another object, so those are made real. */
function unpicked(column: Column): Column {
  if (column.kind !== "picked") return column;
  if (column.isShared && mayHoldObjects(column)) return anyColumn(valuesOf(column));
  return unpicked(gather(column.from, column.rows));
}

/** Whether its values, once real, are what `AnyColumn.isPlain` promises. */
export function isPlain(column: Column): boolean {
  if (column.kind === "any") return column.isPlain && !isExposed(column);
  if (column.kind === "object" && column.prototype !== Object.prototype) return false;
  if (column.kind === "picked" && column.isShared && mayHoldObjects(column)) return false;
  return partsOf(column).every(isPlain);
}

function concatTyped(parts: readonly Column[], length: number): Column | undefined {
  const gaps = parts.flatMap((part) => (part.kind === "nullable" ? part.gap : []));
  if (gaps.length > 0) return concatNullable(parts, gaps.includes("missing") ? "missing" : gaps[0], length);
  const [first] = parts;
  if (parts.some(({ kind }) => kind !== first.kind)) return undefined;
  switch (first.kind) {
    case "constant":
      return parts.every((part) => Object.is((part as typeof first).value, first.value))
        ? constantColumn(first.value, length)
        : undefined;
    case "text": {
      const texts = parts as TextColumn[];
      return texts.reduce((total, text) => total + textBytes(text), 0) > MOST_TEXT_BYTES ? undefined : packText(texts);
    }
    case "tuple":
      return (parts as TupleColumn[]).every(({ items }) => items.length === first.items.length)
        ? tupleColumn(concatEach(parts), length)
        : undefined;
    case "object":
      return (parts as ObjectColumn[]).every((part) => haveOneShape(part, first))
        ? objectColumn(first.names, concatEach(parts), length, first.prototype)
        : undefined;
    case "list":
      return concatLists(parts as ListColumn[], length);
    case "any":
      return undefined;
    default:
      return concatScalars(parts as ScalarColumn[], length);
  }
}

export function haveOneShape(a: ObjectColumn, b: ObjectColumn): boolean {
  const { length } = a.names;
  return a.prototype === b.prototype && length === b.names.length && a.names.every((name, at) => name === b.names[at]);
}

function concatEach(wholes: readonly Column[]): Column[] {
  return partsOf(wholes[0]).map((_, at) => concat(wholes.map((whole) => partsOf(whole)[at])));
}

function concatNullable(parts: readonly Column[], gap: Gap, length: number): Column {
  const isGap = new Uint8Array(length);
  let row = 0;
  const present = parts.map((part) => {
    row += part.length;
    if (part.kind !== "nullable" || part.gap !== gap) return part;
    isGap.set(part.isGap, row - part.length);
    return part.present;
  });
  return nullableColumn(gap, isGap, concat(present));
}

function concatScalars(parts: readonly ScalarColumn[], length: number): Column {
  const areInts = parts.every(({ numbers }) => numbers instanceof Int32Array);
  const all = areInts ? new Int32Array(length) : new Float64Array(length);
  let row = 0;
  for (const { numbers } of parts) {
    all.set(numbers, row);
    row += numbers.length;
  }
  return scalarColumn(parts[0].kind, all);
}

function concatLists(parts: readonly ListColumn[], length: number): Column {
  const all = new Int32Array(length + 1);
  let row = 0;
  for (const { offsets } of parts) {
    for (let at = 1; at < offsets.length; at++, row++) all[row + 1] = all[row] + offsets[at] - offsets[at - 1];
  }
  return listColumn(all, concat(parts.map(({ items, offsets, length }) => slice(items, offsets[0], offsets[length]))));
}
