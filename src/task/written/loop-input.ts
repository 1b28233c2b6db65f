import { type Batch, isPairs, pairs, type Rows, realPairs, rows } from "../../columns/batch.js";
import type { Column } from "../../columns/column.js";
import { slice } from "../../columns/gather.js";
import { rowBytes } from "../../columns/size.js";
import { valuesOf } from "../../columns/values.js";
import type { LazyRows } from "../../graph/kernel.js";
import { MB } from "../../support/byte-sizes.js";
// How columns become the real values that a loop of functions, as written, reads.

/** What a batch of real values should take at most. */
export const BATCH_HEAP_BYTES = 1 * MB;

/** While a pair, or a join's `[key, [left, right]]`, is in several arrays, no array exists for the row. */
export type LoopInput =
  | { readonly form: "rows"; readonly values: unknown[] }
  | { readonly form: "pairs"; readonly keys: unknown[]; readonly values: unknown[] }
  | { readonly form: "matches"; readonly keys: unknown[]; readonly lefts: unknown[]; readonly rights: unknown[] }
  | { readonly form: "iterable"; readonly iterable: Iterable<unknown> };

export interface LoopOutput {
  readonly keys: unknown[] | undefined;
  readonly values: unknown[];
}

export function batchOf({ keys, values }: LoopOutput): Batch {
  return keys ? pairs(keys, values) : rows(values);
}

export function* loopInputs(item: Batch | LazyRows): Generator<LoopInput, void> {
  if ("iterable" in item) {
    const { iterable } = item;
    yield Array.isArray(iterable) ? { form: "rows", values: iterable } : { form: "iterable", iterable };
    return;
  }
  for (const piece of piecesOf(item)) {
    if (!isPairs(piece)) {
      yield { form: "rows", values: valuesOf(piece) };
      continue;
    }
    const [keys, values] = piece.items;
    yield isPairs(values)
      ? { form: "matches", keys: valuesOf(keys), lefts: valuesOf(values.items[0]), rights: valuesOf(values.items[1]) }
      : { form: "pairs", ...realPairs(piece) };
  }
}

export function* realPieces(batch: Batch): Generator<Rows, void> {
  for (const piece of piecesOf(batch)) yield piece.kind === "any" ? piece : rows(valuesOf(piece));
}

/** Wide typed rows are many times as large once they are real, so they are made a few at a time. */
function* piecesOf(batch: Batch): Generator<Batch, void> {
  const size = isReal(batch) ? batch.length : Math.ceil(BATCH_HEAP_BYTES / rowBytes(batch));
  for (let from = 0; from < batch.length; from += size) yield slice(batch, from, Math.min(batch.length, from + size));
}

function isReal(column: Column): boolean {
  return column.kind === "any" || (column.kind === "tuple" && column.items.every(isReal));
}
