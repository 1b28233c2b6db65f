import { type AnyColumn, anyColumn, type Column, type TupleColumn, tupleColumn } from "./column.js";
import { gather } from "./gather.js";
import { valuesOf } from "./values.js";

/** Rows move between operators a batch at a time, as one column. */
export type Batch = Column;

/** Real values. */
export type Rows = AnyColumn;

/** Keys and values, so that no `[key, value]` is built. A join's values are a tuple column in turn. */
export interface Pairs extends TupleColumn {
  readonly items: readonly [keys: Column, values: Column];
}

/** Pairs whose keys and values have been made real. */
export interface RealPairs {
  readonly keys: unknown[];
  readonly values: unknown[];
}

/** Small enough to stay in the CPU cache, large enough to hide the cost of passing it on. */
export const BATCH_ROWS = 1024;

/**
 * Typed rows are smaller and quicker. With this many, V8 seldom finds the code between two loops hot enough to compile,
 * and Parquet's usual page is one batch.
 */
export const TYPED_BATCH_ROWS = 24 * BATCH_ROWS;

export const rows = (values: unknown[]): Rows => anyColumn(values);

export const pairs = (keys: unknown[], values: unknown[]): Pairs => pairsOf(anyColumn(keys), anyColumn(values));

export const pairsOf = (keys: Column, values: Column): Pairs => tupleColumn([keys, values]) as Pairs;

export const isPairs = (column: Column): column is Pairs => column.kind === "tuple" && column.items.length === 2;

/** Undefined unless its type shows that each row is a pair. Lists of two items are, such as the two numbers of a split line. */
export function typedPairs(column: Column): Pairs | undefined {
  if (column.kind !== "list") return isPairs(column) ? column : undefined;
  const { offsets, items, length } = column;
  const seconds = new Int32Array(length);
  for (let row = 0; row < length; row++) {
    if (offsets[row + 1] !== offsets[row] + 2) return undefined;
    seconds[row] = offsets[row] + 1;
  }
  return pairsOf(gather(items, offsets.subarray(0, length)), gather(items, seconds));
}

export function realPairs({ items }: Pairs): RealPairs {
  return { keys: valuesOf(items[0]), values: valuesOf(items[1]) };
}

/** Cuts `count` rows into batches. */
export function* inBatches<Item>(count: number, slice: (from: number, to: number) => Item): Generator<Item, void> {
  for (let from = 0; from < count; from += BATCH_ROWS) yield slice(from, Math.min(count, from + BATCH_ROWS));
}

/** The pairs whose key `keeps` is true of. */
export function pairsWhere(batch: Pairs, keeps: (key: unknown, index: number) => boolean): Pairs {
  const keys = valuesOf(batch.items[0]);
  return rowsWhere(batch, (row) => keeps(keys[row], row));
}

export function rowsWhere<Item extends Batch>(batch: Item, keeps: (row: number) => boolean): Item {
  const kept = new Int32Array(batch.length);
  let count = 0;
  for (let row = 0; row < batch.length; row++) if (keeps(row)) kept[count++] = row;
  return count === batch.length ? batch : (gather(batch, kept.subarray(0, count)) as Item);
}
