import { shapeOf } from "../codec/values/shapes.js";
import { defineField, type Fields } from "../support/fields.js";
import {
  type Column,
  mayHoldObjects,
  type NullableColumn,
  type Numbers,
  type ObjectColumn,
  type ScalarColumn,
} from "./column.js";
import { gather, gatherFlags, gatherInts, gatherValues, itemsOfLists, slice } from "./gather.js";
import { stringsOf } from "./text.js";

/** The values that have been made of each column whose rows are shared. They stand for it from then on. */
const madeOf = new WeakMap<Column, { readonly values: unknown[]; readonly isMade: Uint8Array }>();

/** Whether a function of the user's may hold, and so may have changed, some objects of a shared column. */
export function isExposed(column: Column): boolean {
  return madeOf.has(column) && mayHoldObjects(column);
}

/** The real values. Each call makes new objects, except where rows are shared or are real already. */
export function valuesOf(column: Column): unknown[] {
  switch (column.kind) {
    case "any":
      return column.values;
    case "constant":
      return new Array(column.length).fill(column.value);
    case "text":
      return stringsOf(column);
    case "nullable":
      return withGaps(valuesOf(column.present), column, column.isGap);
    case "picked":
      return column.isShared ? sharedValues(column.from, column.rows) : valuesOf(gather(column.from, column.rows));
    case "tuple":
      return zip(column.items.map(valuesOf), column.length);
    case "object":
      return objects(column, column.fields.map(valuesOf), column.length, (isGap) => isGap);
    case "list": {
      const { offsets, length } = column;
      return cut(valuesOf(slice(column.items, offsets[0], offsets[length])), offsets);
    }
    default:
      return scalars(column);
  }
}

export function valueAt(column: Column, row: number): unknown {
  if (column.kind === "text") return column.bytes.toString("utf8", column.starts[row], column.ends[row]);
  // Indexing here, where arrays of every kind pass, would make V8 box each array of doubles.
  return column.kind === "any" ? Reflect.get(column.values, row) : valuesOf(slice(column, row, row + 1))[0];
}

/** Makes each row once, at every level, so that a part is one object whether it is reached alone or through its whole. */
function sharedValues(column: Column, rows: Int32Array): unknown[] {
  if (column.kind !== "text" && !mayHoldObjects(column)) return valuesOf(gather(column, rows));
  let made = madeOf.get(column);
  if (made === undefined) {
    const isReal = column.kind === "any";
    const values = isReal ? column.values : new Array<unknown>(column.length).fill(undefined);
    made = { values, isMade: new Uint8Array(isReal ? 0 : column.length) };
    madeOf.set(column, made);
  }
  const missing = takeMissing(rows, made.isMade);
  if (missing.length > 0) {
    const fresh = makeShared(column, missing);
    for (let at = 0; at < missing.length; at++) made.values[missing[at]] = fresh[at];
  }
  return gatherValues(made.values, rows);
}

function takeMissing(rows: Int32Array, isMade: Uint8Array): Int32Array {
  const missing = new Int32Array(Math.min(rows.length, isMade.length));
  let count = 0;
  for (let at = 0; at < rows.length && count < missing.length; at++) {
    if (isMade[rows[at]] === 1) continue;
    isMade[rows[at]] = 1;
    missing[count++] = rows[at];
  }
  return missing.subarray(0, count);
}

function makeShared(column: Column, rows: Int32Array): unknown[] {
  const partOf = (part: Column): unknown[] => sharedValues(part, rows);
  switch (column.kind) {
    case "nullable":
      return withGaps(partOf(column.present), column, gatherFlags(column.isGap, rows));
    case "picked":
      return sharedValues(column.from, gatherInts(column.rows, rows));
    case "tuple":
      return zip(column.items.map(partOf), rows.length);
    case "object":
      return objects(column, column.fields.map(partOf), rows.length, (isGap) => gatherFlags(isGap, rows));
    case "list": {
      const { offsets, items } = itemsOfLists(column, rows);
      return cut(sharedValues(column.items, items), offsets);
    }
    default:
      return valuesOf(gather(column, rows));
  }
}

function scalars({ kind, numbers, length }: ScalarColumn): unknown[] {
  if (kind === "number") return areSmallIntegers(numbers) ? integers(numbers) : doubles(numbers);
  const values = new Array<unknown>(length);
  if (kind === "date") for (let row = 0; row < length; row++) values[row] = new Date(numbers[row]);
  else if (kind === "bigint") for (let row = 0; row < length; row++) values[row] = BigInt(numbers[row]);
  else for (let row = 0; row < length; row++) values[row] = numbers[row] !== 0;
  return values;
}

/** Whether 32 bits hold every one of them. They do not hold -0. */
export function areSmallIntegers(numbers: Numbers): boolean {
  if (numbers instanceof Int32Array) return true;
  for (let row = 0; row < numbers.length; row++) if (!Object.is(numbers[row] | 0, numbers[row])) return false;
  return true;
}

// V8 learns the element type of each place that makes an array, so integers and doubles each have their own.

function integers(numbers: Numbers): number[] {
  const values = new Array<number>(numbers.length);
  for (let row = 0; row < values.length; row++) values[row] = numbers[row] | 0;
  return values;
}

function doubles(numbers: Numbers): number[] {
  const values = new Array<number>(numbers.length);
  for (let row = 0; row < values.length; row++) values[row] = numbers[row];
  return values;
}

function withGaps(present: readonly unknown[], { gap }: NullableColumn, isGap: Uint8Array): unknown[] {
  const values = new Array<unknown>(isGap.length);
  const filler = gap === "null" ? null : undefined;
  for (let row = 0; row < values.length; row++) values[row] = isGap[row] === 0 ? present[row] : filler;
  return values;
}

function zip(items: readonly unknown[][], length: number): unknown[] {
  const tuples = new Array<unknown>(length);
  const [a, b, c] = items;
  if (items.length === 2) for (let row = 0; row < length; row++) tuples[row] = [a[row], b[row]];
  else if (items.length === 3) for (let row = 0; row < length; row++) tuples[row] = [a[row], b[row], c[row]];
  else for (let row = 0; row < length; row++) tuples[row] = items.map((item) => item[row]);
  return tuples;
}

function cut(items: unknown[], offsets: Int32Array): unknown[] {
  const lists = new Array<unknown>(offsets.length - 1);
  const first = offsets[0];
  for (let row = 0; row < lists.length; row++) lists[row] = items.slice(offsets[row] - first, offsets[row + 1] - first);
  return lists;
}

function objects(
  { names, fields, prototype }: ObjectColumn,
  values: readonly unknown[][],
  length: number,
  flagsOfRows: (isGap: Uint8Array) => Uint8Array,
): unknown[] {
  const lacks = fields.map((field) =>
    field.kind === "nullable" && field.gap === "missing" ? flagsOfRows(field.isGap) : undefined,
  );
  if (!lacks.some(Boolean)) return shapeOf(names).build(values, length, prototype);
  const isInherited = names.map((name) => name in prototype);
  return Array.from({ length }, (_, row) => {
    const object: Fields = prototype === Object.prototype ? {} : Object.create(prototype);
    for (let field = 0; field < names.length; field++) {
      if (lacks[field]?.[row] === 1) continue;
      if (isInherited[field]) defineField(object, names[field], values[field][row]);
      else object[names[field]] = values[field][row];
    }
    return object;
  });
}
