import { encodeBatch } from "../codec/block.js";
import type { ClassTable } from "../codec/class-table.js";
import { type Batch, isPairs } from "../columns/batch.js";
import type { Demand } from "../columns/demand.js";
import { unshared } from "../columns/flatten.js";
import { gather, slice } from "../columns/gather.js";
import { prune } from "../columns/prune.js";
import { rowsById, withRoom } from "../support/buffers/int-arrays.js";
import { KB, MB } from "../support/byte-sizes.js";
import { HeldRows } from "./held-rows.js";
import type { Workspace } from "./workspace.js";

/** Takes a finished block, whose bytes are valid only during the call. */
export type BlockSink = (bucket: number, block: Uint8Array, rowCount: number) => void;

const MOST_ROWS = 4096;
/** Decoded, a block should be a small part of any task's memory. */
const BLOCK_HEAP_BYTES = 1 * MB;
/** Rows that wait must be copied by the collector, so few do, unless many buckets would make the blocks tiny. */
const WAITING_HEAP_BYTES = 2 * MB;
const WAITING_HEAP_BYTES_FOR_EACH_BUCKET = 16 * KB;

const MOST_WAITING_BYTES = 32 * MB;
/** Waiting rows may be substrings, which keep alive all the text that was read since the first of them. */
const MOST_PINNED_TEXT = 8 * MB;
/** The array that holds a pair once the user has it. */
const PAIR_BYTES = 64;

export interface BlockOptions {
  /** A limit on the memory that waiting rows take. */
  readonly mostBytes?: number;
  /** What the blocks must hold of each row. */
  readonly demand?: Demand;
}

/** Lets batches wait until there are enough rows, then deals them into buckets and encodes each bucket as blocks. */
export class BlockBuilder {
  /** About what all the rows so far would take on the heap, as real values. */
  heapBytes = 0;
  #workspace: Workspace | undefined;
  #firstText = 0;
  readonly #bucketCount: number;
  readonly #classes: ClassTable;
  readonly #sink: BlockSink;
  readonly #mostBytes: number;
  readonly #demand: Demand;
  #waiting = new HeldRows();
  /** The bucket of each waiting row. */
  #buckets: Int32Array = new Int32Array(0);

  constructor(
    buckets: number,
    classes: ClassTable,
    sink: BlockSink,
    { mostBytes = MOST_WAITING_BYTES, demand = "all" }: BlockOptions = {},
  ) {
    this.#bucketCount = buckets;
    this.#classes = classes;
    this.#sink = sink;
    this.#mostBytes = Math.min(mostBytes, Math.max(WAITING_HEAP_BYTES, buckets * WAITING_HEAP_BYTES_FOR_EACH_BUCKET));
    this.#demand = demand;
  }

  /** A builder that keeps to a small part of a task's memory. */
  static within(
    workspace: Workspace,
    buckets: number,
    sink: BlockSink,
    classes: ClassTable = workspace.classes,
    demand: Demand = "all",
  ): BlockBuilder {
    const mostBytes = Math.min(MOST_WAITING_BYTES, workspace.memory.limit / 4);
    const builder = new BlockBuilder(buckets, classes, sink, { mostBytes, demand });
    builder.#workspace = workspace;
    return builder;
  }

  get waitingRows(): number {
    return this.#waiting.length;
  }

  /** Adds row `i` to `buckets[i]`. With one bucket, none need be given. The batch must not be changed afterwards. */
  add(given: Batch, buckets?: Int32Array): void {
    const { length } = given;
    if (length === 0) return;
    // A block holds a copy of each row, unless it is to lose nothing.
    const batch = prune(this.#classes.record ? given : unshared(given), this.#demand);
    if (!this.#waiting.suits(batch)) this.flush();
    const waiting = this.#waiting;
    const text = this.#workspace?.textRead ?? 0;
    if (waiting.length === 0) this.#firstText = text;
    if (buckets) {
      this.#buckets = withRoom(this.#buckets, waiting.length + length);
      this.#buckets.set(buckets.subarray(0, length), waiting.length);
    }
    this.heapBytes += waiting.add(batch) + (isPairs(batch) ? length * PAIR_BYTES : 0);
    const isFull = waiting.bytes >= this.#mostBytes || waiting.length >= MOST_ROWS * this.#bucketCount;
    if (isFull || (waiting.holdsRealValues && text - this.#firstText > MOST_PINNED_TEXT)) this.flush();
  }

  flush(): void {
    const { length, realBytes } = this.#waiting;
    if (length === 0) return;
    const mostRows = Math.min(
      2 * MOST_ROWS,
      Math.ceil((Math.min(BLOCK_HEAP_BYTES, this.#mostBytes) * length) / realBytes),
    );
    const all = this.#waiting.take();
    this.#waiting = new HeldRows();
    const write = (bucket: number, rows: Batch): void =>
      this.#sink(bucket, encodeBatch(rows, this.#classes, this.#demand), rows.length);
    if (this.#bucketCount === 1) {
      for (let from = 0; from < length; from += mostRows) write(0, slice(all, from, Math.min(length, from + mostRows)));
      return;
    }
    const { offsets, rows } = rowsById(this.#buckets.subarray(0, length), this.#bucketCount);
    const dealt = gather(all, rows);
    for (let bucket = 0; bucket < this.#bucketCount; bucket++) {
      for (let from = offsets[bucket], end = offsets[bucket + 1]; from < end; from += mostRows)
        write(bucket, slice(dealt, from, Math.min(end, from + mostRows)));
    }
  }
}
