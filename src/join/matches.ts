// A join finds its rows as pairs of row numbers. This makes columns of them.
import { type Pairs, pairsOf } from "../columns/batch.js";
import {
  anyColumn,
  type Column,
  constantColumn,
  mayHoldObjects,
  nullableColumn,
  partsOf,
  pickedColumn,
} from "../columns/column.js";
import { gather } from "../columns/gather.js";
import { valuesOf } from "../columns/values.js";
import type { JoinSide, JoinType } from "../graph/join-plan.js";
import { isFilter } from "./join-type.js";

export const NO_ROW = -1;

/** `[key, [left, right]]`, or for a semi or anti join `[key, left]`. */
export type Joined = Pairs;

/** A join's rows, from columns as one side sees them. */
export function joinedFrom(type: JoinType, ownSide: JoinSide, keys: Column, own: Column, partners: Column): Joined {
  const [lefts, rights] = ownSide === "left" ? [own, partners] : [partners, own];
  return pairsOf(keys, isFilter(type) ? lefts : pairsOf(lefts, rights));
}

/** @param mayRepeat whether a row may appear again, here or in another batch. It is then the same object each time. */
export function pick(column: Column, rows: Int32Array, mayRepeat: boolean): Column {
  if (mayRepeat && (column.kind === "text" || mayHoldObjects(column))) return pickedColumn(column, rows, true);
  if (isEveryRow(rows, column.length)) return column;
  // The items of lists are read where they lie.
  return column.kind === "list" ? pickedColumn(column, rows, false) : gather(column, rows);
}

/** For a side of an outer join, which is `undefined` at each {@link NO_ROW}. */
export function pickOrAbsent(column: Column, rows: Int32Array, mayRepeat: boolean): Column {
  const filler = rows.find((row) => row !== NO_ROW);
  if (filler === undefined) return absent(rows.length);
  const isGap = new Uint8Array(rows.length);
  const filled = new Int32Array(rows.length);
  for (let at = 0; at < rows.length; at++) {
    isGap[at] = rows[at] >>> 31;
    filled[at] = rows[at] === NO_ROW ? filler : rows[at];
  }
  // A gap's filler is never copied if it could be of any size.
  return nullableColumn("undefined", isGap, pick(column, filled, mayRepeat || hasLists(column)));
}

function hasLists(column: Column): boolean {
  return column.kind === "list" || partsOf(column).some(hasLists);
}

export function absent(length: number): Column {
  return constantColumn(undefined, length);
}

/** A condition is given the very objects that the join then emits. */
export function madeReal(values: Column): Column {
  return anyColumn(valuesOf(values));
}

function isEveryRow(rows: Int32Array, length: number): boolean {
  if (rows.length !== length) return false;
  for (let at = 0; at < length; at++) if (rows[at] !== at) return false;
  return true;
}
