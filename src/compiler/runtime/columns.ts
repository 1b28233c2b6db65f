// What compiled loops call before and after a batch.

import { anyColumn, type Column, type Gap, nullableColumn, pickedColumn } from "../../columns/column.js";
import { typedColumnOf } from "../../columns/typed.js";
import { valuesOf } from "../../columns/values.js";

export {
  anyColumn,
  constantColumn,
  listColumn,
  objectColumn,
  pickedColumn,
  scalarColumn,
  textColumn,
  tupleColumn,
} from "../../columns/column.js";
export { gather, slice } from "../../columns/gather.js";

const entries = new WeakMap<Column, unknown[]>();

/** A dictionary's strings. */
export function entriesOf(dictionary: Column): unknown[] {
  if (!entries.has(dictionary)) entries.set(dictionary, valuesOf(dictionary));
  return entries.get(dictionary) as unknown[];
}

/** Gives the results of a function for each entry of a table, which it works out once for each table. */
export function tabulator(f: (entry: unknown) => unknown): (table: readonly unknown[]) => unknown[] {
  const results = new WeakMap<readonly unknown[], unknown[]>();
  return (table) => {
    if (!results.has(table)) results.set(table, table.map(f));
    return results.get(table) as unknown[];
  };
}

const dictionaries = new WeakMap<unknown[], Column>();

/** The same table is the same dictionary in every batch, so that what a reader works out for it can be kept. */
export function codedColumn(table: unknown[], codes: Int32Array, isPlain: boolean): Column {
  if (!dictionaries.has(table)) dictionaries.set(table, dictionaryOf(table, isPlain));
  return pickedColumn(dictionaries.get(table) as Column, codes, true);
}

function dictionaryOf(table: unknown[], isPlain: boolean): Column {
  const text = typeof table[0] === "string" ? typedColumnOf(Array.from(table)) : undefined;
  return text ?? anyColumn(table, isPlain);
}

export function withGaps(gap: Gap, isGap: Uint8Array, present: () => Column): Column {
  if (!isGap.includes(1)) return present();
  // With no value at all, there may be no row 0 for the gaps to point to.
  return nullableColumn(
    gap,
    isGap,
    isGap.includes(0) ? present() : anyColumn(new Array(isGap.length).fill(null), true),
  );
}
