import {
  anyColumn,
  type Column,
  constantColumn,
  type ListColumn,
  listColumn,
  type Numbers,
  nullableColumn,
  objectColumn,
  pickedColumn,
  scalarColumn,
  textColumn,
  tupleColumn,
} from "./column.js";

/** A copy of some rows, in the order given. Text keeps its bytes, and shared rows stay shared. */
export function gather(column: Column, rows: Int32Array): Column {
  switch (column.kind) {
    case "any":
      return anyColumn(gatherValues(column.values, rows), column.isPlain);
    case "constant":
      return constantColumn(column.value, rows.length);
    case "text":
      return textColumn(column.bytes, gatherInts(column.starts, rows), gatherInts(column.ends, rows), column.isAscii);
    case "nullable":
      return nullableColumn(column.gap, gatherFlags(column.isGap, rows), gather(column.present, rows));
    case "picked": {
      const through = gatherInts(column.rows, rows);
      return column.isShared ? pickedColumn(column.from, through, true) : gather(column.from, through);
    }
    case "tuple":
      return tupleColumn(
        column.items.map((item) => gather(item, rows)),
        rows.length,
      );
    case "object":
      return objectColumn(
        column.names,
        column.fields.map((field) => gather(field, rows)),
        rows.length,
        column.prototype,
      );
    case "list": {
      const { offsets, items } = itemsOfLists(column, rows);
      return listColumn(offsets, gather(column.items, items));
    }
    default:
      return scalarColumn(column.kind, gatherNumbers(column.numbers, rows));
  }
}

/** A run of rows, as a view where that is possible. */
export function slice(column: Column, from: number, to: number): Column {
  if (from === 0 && to === column.length) return column;
  const sliceOf = (part: Column): Column => slice(part, from, to);
  switch (column.kind) {
    case "any":
      return anyColumn(column.values.slice(from, to), column.isPlain);
    case "constant":
      return constantColumn(column.value, to - from);
    case "text":
      return textColumn(column.bytes, column.starts.subarray(from, to), column.ends.subarray(from, to), column.isAscii);
    case "nullable":
      return nullableColumn(column.gap, column.isGap.subarray(from, to), sliceOf(column.present));
    case "picked":
      return pickedColumn(column.from, column.rows.subarray(from, to), column.isShared);
    case "tuple":
      return tupleColumn(column.items.map(sliceOf), to - from);
    case "object":
      return objectColumn(column.names, column.fields.map(sliceOf), to - from, column.prototype);
    case "list":
      return listColumn(column.offsets.subarray(from, to + 1), column.items);
    default:
      return scalarColumn(column.kind, column.numbers.subarray(from, to));
  }
}

/** The offsets that some lists have by themselves, and the rows of their items. */
export function itemsOfLists(lists: ListColumn, rows: Int32Array): { offsets: Int32Array; items: Int32Array } {
  const before = lists.offsets;
  const offsets = new Int32Array(rows.length + 1);
  for (let at = 0; at < rows.length; at++) offsets[at + 1] = offsets[at] + before[rows[at] + 1] - before[rows[at]];
  const items = new Int32Array(offsets[rows.length]);
  for (let at = 0, next = 0; at < rows.length; at++) {
    for (let item = before[rows[at]], end = before[rows[at] + 1]; item < end; item++) items[next++] = item;
  }
  return { offsets, items };
}

// One loop for each type of array, so that V8 sees only one in each.

export function gatherInts(source: Int32Array, rows: Int32Array): Int32Array {
  const out = new Int32Array(rows.length);
  for (let at = 0, { length } = out; at < length; at++) out[at] = source[rows[at]];
  return out;
}

function gatherNumbers(source: Numbers, rows: Int32Array): Numbers {
  if (source instanceof Int32Array) return gatherInts(source, rows);
  const out = new Float64Array(rows.length);
  for (let at = 0, { length } = out; at < length; at++) out[at] = source[rows[at]];
  return out;
}

export function gatherFlags(source: Uint8Array, rows: Int32Array): Uint8Array {
  const out = new Uint8Array(rows.length);
  for (let at = 0, { length } = out; at < length; at++) out[at] = source[rows[at]];
  return out;
}

export function gatherValues(source: readonly unknown[], rows: Int32Array): unknown[] {
  const out = new Array<unknown>(rows.length);
  for (let at = 0, { length } = out; at < length; at++) out[at] = source[rows[at]];
  return out;
}
