import { decodeBlock, encodeBlock } from "../codec/block.js";
import type { ClassTable } from "../codec/class-table.js";
import { estimateSize } from "../codec/size.js";
import { type Batch, pairs, rows } from "../support/batch.js";
import { KB, MB } from "../support/bytes.js";

/** Takes a finished block, whose bytes are valid only during the call. */
export type BlockSink = (bucket: number, block: Uint8Array, rowCount: number) => void;

const MOST_ROWS = 4096;
/** Decoded, a block should be a small part of any task's memory. */
const BLOCK_HEAP_BYTES = 1024 * KB;
const WAITING_HEAP_BYTES = 32 * MB;

/** Rough heap bytes for each row of a batch, from a few of them. */
export function rowBytes({ keys, values }: Batch): number {
  const samples = Math.min(values.length, 3);
  let total = 0;
  for (let sample = 0; sample < samples; sample++) {
    const index = Math.floor(((sample + 0.5) * values.length) / samples);
    total += 8 + estimateSize(values[index]) + (keys ? 8 + estimateSize(keys[index]) : 0);
  }
  return samples === 0 ? 8 : total / samples;
}

export function decodeBatch(block: Uint8Array, classes: ClassTable): Batch {
  const columns = decodeBlock(block, classes);
  return columns.length === 2 ? pairs(columns[0], columns[1]) : rows(columns[0]);
}

/** Gathers rows into buckets and encodes each bucket as it fills a block. */
export class BlockBuilder {
  readonly #classes: ClassTable;
  readonly #sink: BlockSink;
  readonly #waitingLimit: number;
  readonly #keys: unknown[][];
  readonly #values: unknown[][];
  #holdsPairs = false;
  #waitingRows = 0;

  constructor(buckets: number, classes: ClassTable, sink: BlockSink, waitingLimit: number = WAITING_HEAP_BYTES) {
    this.#classes = classes;
    this.#sink = sink;
    this.#waitingLimit = Math.min(waitingLimit, WAITING_HEAP_BYTES);
    this.#keys = Array.from({ length: buckets }, () => []);
    this.#values = Array.from({ length: buckets }, () => []);
  }

  get waitingRows(): number {
    return this.#waitingRows;
  }

  /** Adds row `i` to `buckets[i]`, or every row to bucket 0. */
  add(batch: Batch, buckets?: Int32Array): void {
    const { keys, values } = batch;
    if (this.#holdsPairs !== (keys !== undefined)) this.flush();
    this.#holdsPairs = keys !== undefined;
    const bytesEach = rowBytes(batch);
    const blockRows = Math.min(MOST_ROWS, Math.ceil(Math.min(BLOCK_HEAP_BYTES, this.#waitingLimit) / bytesEach));
    const [bucketKeys, bucketValues] = [this.#keys, this.#values];
    this.#waitingRows += values.length;
    for (let index = 0; index < values.length; index++) {
      const bucket = buckets === undefined ? 0 : buckets[index];
      if (keys !== undefined) bucketKeys[bucket].push(keys[index]);
      if (bucketValues[bucket].push(values[index]) >= blockRows) this.#encode(bucket);
    }
    if (this.#waitingRows * bytesEach > this.#waitingLimit) this.flush();
  }

  flush(): void {
    for (let bucket = 0; this.#waitingRows > 0; bucket++) if (this.#values[bucket].length > 0) this.#encode(bucket);
  }

  #encode(bucket: number): void {
    const values = this.#values[bucket];
    const columns = this.#holdsPairs ? [this.#keys[bucket], values] : [values];
    this.#keys[bucket] = [];
    this.#values[bucket] = [];
    this.#waitingRows -= values.length;
    this.#sink(bucket, encodeBlock(columns, this.#classes), values.length);
  }
}
