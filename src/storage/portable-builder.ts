import { encodeBlock } from "../codec/block.js";
import type { ClassTable } from "../codec/class-table.js";
import { estimateSize } from "../codec/heap/size.js";
import type { Batch } from "../columns/batch.js";
import { valuesOf } from "../columns/values.js";
import { KB, MB } from "../support/byte-sizes.js";
import type { BlockSink } from "./block-builder.js";

const MOST_ROWS = 4096;
const BLOCK_HEAP_BYTES = 1 * MB;
/** Light rows are weighed only now and then. */
const MOST_ROWS_UNWEIGHED = 32;
const MOST_BYTES_UNWEIGHED = 32 * KB;

/**
 * Builds blocks for files, and for measuring. They hold only the tags of version 1, and their bytes depend on the rows alone: not
 * on the types of the columns that those come in, nor on where batches end.
 */
export class PortableBuilder {
  /** About what all the rows so far take on the heap. */
  heapBytes = 0;
  readonly #classes: ClassTable;
  readonly #sink: BlockSink;
  #rows: unknown[] = [];
  #bytes = 0;
  #nextWeighed = 0;

  constructor(classes: ClassTable, sink: BlockSink) {
    this.#classes = classes;
    this.#sink = sink;
  }

  get waitingRows(): number {
    return this.#rows.length;
  }

  add(batch: Batch): void {
    for (const row of valuesOf(batch)) {
      if (this.#rows.length === this.#nextWeighed) this.#weigh(row);
      this.#rows.push(row);
    }
  }

  flush(): void {
    const rows = this.#rows;
    [this.#rows, this.#bytes, this.#nextWeighed] = [[], 0, 0];
    if (rows.length > 0) this.#sink(0, encodeBlock([rows], this.#classes), rows.length);
  }

  #weigh(row: unknown): void {
    if (this.#bytes >= BLOCK_HEAP_BYTES || this.#rows.length >= MOST_ROWS) this.flush();
    const bytes = 8 + estimateSize(row);
    const count = Math.min(MOST_ROWS_UNWEIGHED, Math.ceil(MOST_BYTES_UNWEIGHED / bytes));
    this.#nextWeighed += count;
    this.#bytes += count * bytes;
    this.heapBytes += count * bytes;
  }
}
