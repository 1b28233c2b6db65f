import { inBatches, type Pairs } from "../../columns/batch.js";
import type { Column } from "../../columns/column.js";
import { compact } from "../../columns/flatten.js";
import { gather, gatherInts, slice } from "../../columns/gather.js";
import { comparatorOf, type Ordering } from "./ordering.js";
import { sortOrder } from "./sort-order.js";

/** Some pairs in the order of their keys, as batches. Those with equal keys keep their order. */
export function sorted(batch: Pairs, ordering: Ordering): Iterable<Pairs> {
  // Gathered whole, a column stays in the CPU's cache while it is read in scattered order.
  const inOrder = gather(batch, orderOf(batch.items[0], ordering));
  return inBatches(inOrder.length, (from, to) => compact(slice(inOrder, from, to)) as Pairs);
}

function orderOf(keys: Column, { compare, ascending }: Ordering): Int32Array {
  const forward = compare && comparatorOf({ compare, ascending: true });
  if (ascending) return sortOrder(keys, forward);
  // Reversing both before and after keeps ties in order.
  const backwards = new Int32Array(keys.length).map((_, row) => keys.length - 1 - row);
  return gatherInts(backwards, sortOrder(gather(keys, backwards), forward).reverse());
}
