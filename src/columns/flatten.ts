import {
  anyColumn,
  type Column,
  type ListColumn,
  listColumn,
  nullableColumn,
  objectColumn,
  partsOf,
  pickedColumn,
  tupleColumn,
} from "./column.js";
import { gather, slice } from "./gather.js";
import { isExposed, valuesOf } from "./values.js";
/** The same column, made of other parts. */
export function withParts(column: Column, change: (part: Column) => Column): Column {
  const before = partsOf(column);
  const parts = before.map((part) => change(part));
  if (parts.every((part, at) => part === before[at])) return column;
  switch (column.kind) {
    case "nullable":
      return nullableColumn(column.gap, column.isGap, parts[0]);
    case "picked":
      return pickedColumn(parts[0], column.rows, column.isShared);
    case "list":
      return listColumn(column.offsets, parts[0]);
    case "object":
      return objectColumn(column.names, parts, column.length, column.prototype);
    default:
      return tupleColumn(parts, column.length);
  }
}

export function someColumn(column: Column, test: (part: Column) => boolean): boolean {
  return test(column) || partsOf(column).some((part) => someColumn(part, test));
}

/** Whether some of its values have been made real and shared, so that its arrays may be out of date. */
export function mayHaveChanged(column: Column): boolean {
  return someColumn(column, (part) => part.kind !== "any" && isExposed(part));
}

/** Equal values, with no picked column among their parts. Rows that were one object no longer are. */
export function flatten(column: Column): Column {
  if (column.kind === "list") return withParts(trimmed(column), flatten);
  if (column.kind !== "picked") return withParts(column, flatten);
  if (column.isShared && mayHaveChanged(column.from)) return anyColumn(valuesOf(column));
  return flatten(gather(column.from, column.rows));
}

/** The same lists, with no item that is in none of them. */
export function trimmed(lists: ListColumn): ListColumn {
  const { offsets, items, length } = lists;
  const first = offsets[0];
  if (first === 0 && offsets[length] === items.length) return lists;
  return listColumn(
    offsets.map((offset) => offset - first),
    slice(items, first, offsets[length]),
  );
}
