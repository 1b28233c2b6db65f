import { type Pairs, pairs } from "../../columns/batch.js";
import type { Column } from "../../columns/column.js";
import { concat } from "../../columns/concat.js";
import { slice } from "../../columns/gather.js";
import { valueAt } from "../../columns/values.js";
import { comparatorOf, type Ordering } from "./ordering.js";
import { sorted } from "./sort-batch.js";

/** What is left of a run's current batch. */
interface Head {
  readonly batches: Iterator<Pairs>;
  rows: Pairs;
  /** Real, for the comparator. */
  lastKey: unknown;
}

/**
 * Merges sorted runs. Of equal keys, the earlier run's comes first. It goes a batch at a time: whichever batch ends first, all the
 * rows up to there are at hand, and are sorted together.
 */
export function* merge(runs: readonly Iterable<Pairs>[], ordering: Ordering): Generator<Pairs, void> {
  const compare = comparatorOf(ordering);
  const heads = runs
    .map((run): Head => ({ batches: run[Symbol.iterator](), rows: pairs([], []), lastKey: undefined }))
    .filter(advance);
  while (heads.length > 0) {
    let first = 0;
    for (let at = 1; at < heads.length; at++) if (compare(heads[at].lastKey, heads[first].lastKey) < 0) first = at;
    const bound = heads[first].lastKey;
    const parts = heads.map((head, at) => {
      const { rows } = head;
      const count =
        at === first
          ? rows.length
          : countLeading(rows.items[0], (key) => {
              const order = compare(key, bound);
              return order < 0 || (order === 0 && at < first);
            });
      head.rows = slice(rows, count, rows.length) as Pairs;
      return slice(rows, 0, count);
    });
    yield* sorted(concat(parts) as Pairs, ordering);
    if (!advance(heads[first])) heads.splice(first, 1);
  }
}

/** Returns false at the end of the run. */
function advance(head: Head): boolean {
  for (let item = head.batches.next(); !item.done; item = head.batches.next()) {
    if (item.value.length === 0) continue;
    head.rows = item.value;
    head.lastKey = valueAt(item.value.items[0], item.value.length - 1);
    return true;
  }
  return false;
}

/** How many keys pass a test that the last one fails. */
function countLeading(keys: Column, passes: (key: unknown) => boolean): number {
  let low = 0;
  for (let high = keys.length - 1; low < high; ) {
    const middle = (low + high) >>> 1;
    if (passes(valueAt(keys, middle))) low = middle + 1;
    else high = middle;
  }
  return low;
}
