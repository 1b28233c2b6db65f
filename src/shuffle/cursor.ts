import type { Pairs } from "../columns/batch.js";
import { realPairs } from "../columns/batch.js";

/** A position in a stream of pairs, for merging. */
export class Cursor {
  key: unknown;
  value: unknown;
  isDone = false;
  readonly #batches: Iterator<Pairs>;
  #keys: unknown[] = [];
  #values: unknown[] = [];
  #next = 0;

  constructor(batches: Iterator<Pairs>) {
    this.#batches = batches;
    this.advance();
  }

  advance(): void {
    while (this.#next >= this.#keys.length) {
      const item = this.#batches.next();
      if (item.done) {
        this.isDone = true;
        return;
      }
      ({ keys: this.#keys, values: this.#values } = realPairs(item.value));
      this.#next = 0;
    }
    this.key = this.#keys[this.#next];
    this.value = this.#values[this.#next++];
  }

  close(): void {
    this.#batches.return?.();
  }
}
