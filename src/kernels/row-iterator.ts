import type { PausingRows } from "../closure/functions/pausable.js";
import type { Batch } from "../columns/batch.js";
import { isPause, type Pause, type Stream } from "../columns/stream.js";
import { valuesOf } from "../columns/values.js";
import type { TaskContext } from "../graph/kernel.js";
import { type Peeked, peek, settled } from "../storage/peek.js";

/** A partition as the user's function sees it. */
export class RowIterator implements IterableIterator<unknown>, PausingRows {
  isStarved = false;
  readonly #items: Iterator<Batch | Pause>;
  /** Whether rows come only by {@link fill}. */
  readonly #pauses: boolean;
  #rows: unknown[] = [];
  #next = 0;
  #hasEnded = false;
  #failure: { readonly error: unknown } | undefined;

  private constructor({ items, pauses }: Peeked<Batch>) {
    this.#items = items;
    this.#pauses = pauses;
  }

  /** @param canWait is asked, if the stream pauses, whether the reader will {@link fill} it. If not, it is read ahead whole. */
  static *open(stream: Stream, task: TaskContext, canWait = (): boolean => false): Generator<Pause, RowIterator> {
    const peeked = yield* peek(stream);
    if (!peeked.pauses || canWait()) return new RowIterator(peeked);
    return new RowIterator({ items: yield* settled({ [Symbol.iterator]: () => peeked.items }, task), pauses: false });
  }

  get pauses(): boolean {
    return this.#pauses;
  }

  /** Whether `next()` can answer without a {@link fill}. */
  get isReady(): boolean {
    return this.#next < this.#rows.length || !this.#pauses || this.#hasEnded;
  }

  next(): IteratorResult<unknown> {
    // One object literal for every outcome lets V8 do without it once this is inlined.
    const isEmpty = this.#next >= this.#rows.length && !this.#refill();
    const value = isEmpty ? undefined : this.#rows[this.#next++];
    return { done: isEmpty && !this.isStarved, value } as IteratorResult<unknown>;
  }

  [Symbol.iterator](): this {
    return this;
  }

  *untilReady(): Generator<undefined, void> {
    this.isStarved = !this.isReady;
    if (this.isStarved) yield;
  }

  /** Waits for the next rows, or the end. */
  *fill(): Generator<Pause, void> {
    while (!this.isReady) {
      const item = this.#items.next();
      if (item.done) this.#hasEnded = true;
      else if (isPause(item.value)) yield item.value;
      else this.#take(item.value);
    }
    this.isStarved = false;
  }

  /** Not `return`: leaving one `for...of` early must not end the rows for the next. */
  close(): void {
    this.#items.return?.();
    // If the user's function caught it, the partition would silently have lost the rest of its rows.
    if (this.#failure) throw this.#failure.error;
  }

  #take(batch: Batch): void {
    this.#rows = valuesOf(batch);
    this.#next = 0;
  }

  #refill(): boolean {
    if (this.#pauses) {
      this.isStarved = !this.#hasEnded;
      return false;
    }
    try {
      for (let item = this.#items.next(); !item.done; item = this.#items.next()) {
        this.#take(item.value as Batch);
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
