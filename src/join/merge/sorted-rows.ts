import { type Pairs, pairs } from "../../columns/batch.js";
import type { Column } from "../../columns/column.js";
import { concat } from "../../columns/concat.js";
import { slice } from "../../columns/gather.js";
import { rowBytes } from "../../columns/size.js";
import { compareRows } from "../../keys/columns/column-order.js";

/** One key with more rows than fit in memory. They must be read before anything else of their side. */
export interface LargeKey {
  /** A column of one row. */
  readonly key: Column;
  readonly rows: Iterable<Pairs>;
}

/** A position in one side of a sort-merge join. */
export class SortedRows {
  /** The rest of the current batch. It is empty only at the end. */
  head: Pairs = pairs([], []);
  readonly #batches: Iterator<Pairs>;

  constructor(batches: Iterator<Pairs>) {
    this.#batches = batches;
    this.skip(0);
  }

  skip(count: number): void {
    this.head = slice(this.head, count, this.head.length) as Pairs;
    while (this.head.length === 0) {
      const item = this.#batches.next();
      if (item.done) return;
      this.head = item.value;
    }
  }

  /** Takes the rows that come before a key, or those that do not come after it. */
  *take(bound: "before" | "through", key: Column): Generator<Pairs, void> {
    for (;;) {
      const { head } = this;
      const count = countUpTo(head, bound, key);
      if (count === 0) return;
      this.skip(count);
      yield slice(head, 0, count) as Pairs;
    }
  }

  /** Takes all the rows, in batches that part no key. */
  *wholeKeys(mostBytes: number): Generator<Pairs | LargeKey, void> {
    while (this.head.length > 0) {
      const { head } = this;
      const key = slice(head.items[0], head.length - 1, head.length);
      this.skip(head.length);
      const more: Pairs[] = [];
      let bytes = 0;
      for (const part of this.take("through", key)) {
        more.push(part);
        bytes += part.length * rowBytes(part);
        if (bytes > mostBytes) break;
      }
      if (bytes <= mostBytes) {
        yield more.length === 0 ? head : (concat([head, ...more]) as Pairs);
        continue;
      }
      const start = countUpTo(head, "before", key);
      if (start > 0) yield slice(head, 0, start) as Pairs;
      more.unshift(slice(head, start, head.length) as Pairs);
      yield { key, rows: this.#restOfKey(key, more) };
    }
  }

  *#restOfKey(key: Column, taken: Pairs[]): Generator<Pairs, void> {
    yield* taken.splice(0);
    yield* this.take("through", key);
  }

  close(): void {
    this.#batches.return?.();
  }
}

function countUpTo({ items: [keys], length }: Pairs, bound: "before" | "through", key: Column): number {
  const compare = compareRows(keys, key);
  const limit = bound === "before" ? 0 : 1;
  let low = 0;
  for (let high = length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (compare(middle, 0) < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}
