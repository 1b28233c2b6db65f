import { BATCH_ROWS, type Pairs, pairs, type RealPairs } from "../columns/batch.js";
import { rowBytes } from "../columns/size.js";
import { MB } from "../support/bytes.js";
import { Cursor } from "./cursor.js";
import type { Compare } from "./sort-order.js";

/** Merges sorted runs. Of equal keys, the earlier run's comes first. */
export function* merge(runs: readonly Iterable<Pairs>[], compare: Compare): Generator<Pairs, void> {
  const cursors = runs.map((run) => new Cursor(run[Symbol.iterator]()));
  const precedes = (a: number, b: number): boolean => (compare(cursors[a].key, cursors[b].key) || a - b) < 0;
  // A binary heap of run numbers. In sorted order it is one already.
  const heap = [...cursors.keys()].filter((run) => !cursors[run].isDone).sort((a, b) => (precedes(a, b) ? -1 : 1));
  let batch: RealPairs = { keys: [], values: [] };
  let batchRows = 1;
  while (heap.length > 0) {
    const least = cursors[heap[0]];
    batch.keys.push(least.key);
    if (batch.values.push(least.value) >= batchRows) {
      batchRows = Math.min(BATCH_ROWS, Math.ceil(MB / rowBytes(pairs(batch.keys, batch.values))));
      yield pairs(batch.keys, batch.values);
      batch = { keys: [], values: [] };
    }
    least.advance();
    const sinking = least.isDone ? (heap.pop() as number) : heap[0];
    let at = 0;
    for (let child = 1; child < heap.length; child = 2 * at + 1) {
      if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) child++;
      if (precedes(sinking, heap[child])) break;
      heap[at] = heap[child];
      at = child;
    }
    if (at < heap.length) heap[at] = sinking;
  }
  yield pairs(batch.keys, batch.values);
}
