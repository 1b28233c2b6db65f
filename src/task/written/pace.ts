import { BATCH_ROWS, type Batch } from "../../columns/batch.js";
import { concat } from "../../columns/concat.js";
import { rowBytes } from "../../columns/size.js";
import type { TaskContext } from "../../graph/kernel.js";
import { BATCH_HEAP_BYTES, batchOf, type LoopOutput } from "./loop-input.js";
import type { Bookmark } from "./loop-source.js";

const FIRST_BATCH_ROWS = 4;
/** Small rows may each pin a long string, so a batch of them may be too much to make without a look at the heap. */
const WATCHED_ROWS = 32;

/** Sizes a loop's batches. They start small and grow as far as the rows turn out to be light. */
export class Pace {
  readonly #task: TaskContext;
  #rows = FIRST_BATCH_ROWS;
  #rowsMade = 0;
  #rowsUnchecked = 0;

  constructor(task: TaskContext) {
    this.#task = task;
  }

  /** The loop's next batch. It has the same rows whether it is made at once or in parts. */
  fill(run: (limit: number) => LoopOutput, mark: Bookmark): Batch {
    const { pins, batchRows } = this.#task;
    const wanted = Math.min(this.#rows, batchRows);
    const step = pins.isSuspected || this.#rowsMade < BATCH_ROWS ? WATCHED_ROWS : wanted;
    const parts: Batch[] = [];
    for (let left = wanted; left > 0 && !mark.isDone; left -= step)
      parts.push(this.#checked(batchOf(run(Math.min(left, step)))));
    const batch = parts.length === 1 ? parts[0] : concat(parts);
    if (batch.length === 0 || batchRows === 1) return batch;
    const bytes = rowBytes(batch);
    pins.count(batch.length * bytes);
    this.#rowsMade += batch.length;
    this.#rows = Math.min(8 * wanted, Math.ceil(BATCH_HEAP_BYTES / bytes));
    return batch;
  }

  /** For a batch that needs no loop. */
  pass(batch: Batch): void {
    this.#task.pins.count(batch.length * rowBytes(batch));
    this.#checked(batch);
  }

  #checked(batch: Batch): Batch {
    const { pins } = this.#task;
    this.#rowsUnchecked += batch.length;
    if (this.#rowsUnchecked < WATCHED_ROWS && !pins.isSuspected) return batch;
    this.#rowsUnchecked = 0;
    pins.check(batch);
    return batch;
  }
}
