import type { TaskContext } from "../../graph/kernel.js";
import { RowBuffer } from "../../storage/row-buffer.js";
import { type Batch, isPause, type Pause, rowsOf, type Stream } from "../../support/batch.js";

/** A partition as the user's function sees it. */
export class RowIterator implements IterableIterator<unknown> {
  readonly #batches: Iterator<Batch | Pause>;
  #rows: unknown[];
  #next = 0;

  private constructor(first: unknown[], batches: Iterator<Batch | Pause>) {
    this.#rows = first;
    this.#batches = batches;
  }

  /** A synchronous iterator cannot wait, so a stream that pauses is read to its end and put aside first. */
  static *open(stream: Stream, task: TaskContext): Generator<Pause, RowIterator> {
    const items = stream[Symbol.iterator]();
    let item = items.next();
    if (item.done || !isPause(item.value)) return new RowIterator(item.done ? [] : rowsOf(item.value as Batch), items);
    const buffer = new RowBuffer(task);
    try {
      for (; !item.done; item = items.next()) {
        if (isPause(item.value)) yield item.value;
        else buffer.add(item.value);
      }
    } finally {
      items.return?.();
    }
    return new RowIterator([], buffer[Symbol.iterator]());
  }

  next(): IteratorResult<unknown> {
    // One object literal for both outcomes lets V8 do without it once this is inlined.
    const done = this.#next >= this.#rows.length && !this.#refill();
    return { done, value: done ? undefined : this.#rows[this.#next++] } as IteratorResult<unknown>;
  }

  [Symbol.iterator](): this {
    return this;
  }

  /** Not `return`: leaving one `for...of` early must not end the rows for the next. */
  close(): void {
    this.#batches.return?.();
  }

  #refill(): boolean {
    for (let item = this.#batches.next(); !item.done; item = this.#batches.next()) {
      if (isPause(item.value)) throw new Error("A stream paused after its first batch.");
      this.#rows = rowsOf(item.value);
      this.#next = 0;
      if (this.#rows.length > 0) return true;
    }
    return false;
  }
}

// Where Node has iterator helpers, `rows.map(...)` and `rows.take(...)` work.
Object.setPrototypeOf(RowIterator.prototype, Object.getPrototypeOf(Object.getPrototypeOf([][Symbol.iterator]())));
