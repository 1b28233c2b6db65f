import { consume, inBatches, joined, type Pairs, pairs, type Stream } from "../support/batch.js";
import { comparatorOf, type Ordering } from "./ordering.js";
import { sortOrder } from "./sort-order.js";

/** Pairs in the order of their keys. Those with equal keys keep their order. */
export function* sort(input: Stream<Pairs>, ordering: Ordering): Stream<Pairs> {
  const batches: Pairs[] = [];
  yield* consume(input, (batch) => batches.push(batch));
  yield* sorted(joined(batches), ordering);
}

function sorted({ keys, values }: Pairs, { compare, ascending }: Ordering): Iterable<Pairs> {
  // Reversing both before and after keeps ties in order.
  if (!ascending) {
    keys.reverse();
    values.reverse();
  }
  const order = sortOrder(keys, compare && comparatorOf({ compare, ascending: true }));
  if (!ascending) order.reverse();
  return inBatches(keys.length, (from, to) => pairs(pick(keys, order, from, to), pick(values, order, from, to)));
}

function pick(column: readonly unknown[], order: Uint32Array, from: number, to: number): unknown[] {
  const picked = new Array<unknown>(to - from);
  for (let at = from; at < to; at++) picked[at - from] = column[order[at]];
  return picked;
}
