import {
  anyColumn,
  type Column,
  copyOf,
  type ListColumn,
  listColumn,
  mayHoldObjects,
  nullableColumn,
  objectColumn,
  partsOf,
  pickedColumn,
  tupleColumn,
} from "./column.js";
import { gather, slice } from "./gather.js";
import { packText } from "./pack-text.js";
import { textBytes } from "./text.js";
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
function mayHaveChanged(column: Column): boolean {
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

/** Equal values, of which only a dictionary's text is shared. Nothing is copied yet, so the result can be pruned first. */
export function unshared(column: Column): Column {
  if (column.kind !== "picked" || !column.isShared) return withParts(column, unshared);
  if (column.from.kind === "text") return column;
  return mayHaveChanged(column.from)
    ? anyColumn(valuesOf(column))
    : pickedColumn(unshared(column.from), column.rows, false);
}

/** The same values, in a form that keeps little else alive. */
export function compact(column: Column): Column {
  switch (column.kind) {
    case "text":
      return column.bytes.length > 2 * textBytes(column) ? packText([column]) : column;
    case "list":
      return withParts(trimmed(column), compact);
    case "picked":
      if (column.isShared && mayHoldObjects(column)) return anyColumn(valuesOf(column));
      return column.isShared && column.from.length <= column.length
        ? column
        : compact(gather(column.from, column.rows));
    default:
      return withParts(column, compact);
  }
}

/** The same rows as new columns, of which no value has been made yet. */
export function reissued(column: Column): Column {
  return column.kind === "any" ? column : copyOf(withParts(column, reissued));
}
