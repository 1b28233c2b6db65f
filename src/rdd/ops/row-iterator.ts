import type { TaskContext } from "../../graph/kernel.js";
import { settled } from "../../storage/row-buffer.js";
import { type Batch, type Pause, rowsOf, type Stream } from "../../support/batch.js";

/** A partition as the user's function sees it. */
export class RowIterator implements IterableIterator<unknown> {
  readonly #batches: Iterator<Batch>;
  #rows: unknown[] = [];
  #next = 0;
  #failure: { readonly error: unknown } | undefined;

  private constructor(batches: Iterator<Batch>) {
    this.#batches = batches;
  }

  static *open(stream: Stream, task: TaskContext): Generator<Pause, RowIterator> {
    return new RowIterator(yield* settled(stream, task));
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
    // If the user's function caught it, the partition would silently have lost the rest of its rows.
    if (this.#failure) throw this.#failure.error;
  }

  #refill(): boolean {
    try {
      for (let item = this.#batches.next(); !item.done; item = this.#batches.next()) {
        this.#rows = rowsOf(item.value);
        this.#next = 0;
        if (this.#rows.length > 0) return true;
      }
      return false;
    } catch (error) {
      this.#failure = { error };
      throw error;
    }
  }
}

// Where Node has iterator helpers, `rows.map(...)` and `rows.take(...)` work.
Object.setPrototypeOf(RowIterator.prototype, Object.getPrototypeOf(Object.getPrototypeOf([][Symbol.iterator]())));
