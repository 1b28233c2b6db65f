import { decodeBlock, encodeBlock } from "../codec/block.js";
import type { ClassTable } from "../codec/class-table.js";
import { type Batch, isPairs, pairs, realPairs, rows } from "../columns/batch.js";
import { joinArrays } from "../columns/concat.js";
import { rowBytes } from "../columns/size.js";
import { valuesOf } from "../columns/values.js";
import { KB, MB } from "../support/bytes.js";
import { withRoom } from "../support/int-arrays.js";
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

export function decodeBatch(block: Uint8Array, classes: ClassTable): Batch {
  const columns = decodeBlock(block, classes);
  return columns.length === 2 ? pairs(columns[0], columns[1]) : rows(columns[0]);
}

/** Lets batches wait until there are enough rows, then deals them into buckets and encodes each bucket as blocks. */
export class BlockBuilder {
  /** About what all the rows so far would take on the heap. */
  heapBytes = 0;
  #workspace: Workspace | undefined;
  #firstText = 0;
  readonly #bucketCount: number;
  readonly #classes: ClassTable;
  readonly #sink: BlockSink;
  readonly #mostBytes: number;
  #batches: { readonly keys: unknown[] | undefined; readonly values: unknown[] }[] = [];
  /** The bucket of each waiting row. */
  #buckets: Int32Array = new Int32Array(0);
  #rows = 0;
  #bytes = 0;

  /** @param mostBytes a limit on the heap that waiting rows take */
  constructor(buckets: number, classes: ClassTable, sink: BlockSink, mostBytes: number = MOST_WAITING_BYTES) {
    this.#bucketCount = buckets;
    this.#classes = classes;
    this.#sink = sink;
    this.#mostBytes = Math.min(mostBytes, Math.max(WAITING_HEAP_BYTES, buckets * WAITING_HEAP_BYTES_FOR_EACH_BUCKET));
  }

  /** A builder that keeps to a small part of a task's memory. */
  static within(
    workspace: Workspace,
    buckets: number,
    sink: BlockSink,
    classes: ClassTable = workspace.classes,
  ): BlockBuilder {
    const builder = new BlockBuilder(buckets, classes, sink, Math.min(MOST_WAITING_BYTES, workspace.memory.limit / 4));
    builder.#workspace = workspace;
    return builder;
  }

  get waitingRows(): number {
    return this.#rows;
  }

  /** Adds row `i` to `buckets[i]`. With one bucket, none need be given. The batch must not be changed afterwards. */
  add(batch: Batch, buckets?: Int32Array): void {
    const { length } = batch;
    if (length === 0) return;
    if (this.#rows > 0 && (this.#batches[0].keys === undefined) !== !isPairs(batch)) this.flush();
    this.#buckets = withRoom(this.#buckets, this.#rows + length);
    if (buckets) this.#buckets.set(buckets.subarray(0, length), this.#rows);
    this.#batches.push(isPairs(batch) ? realPairs(batch) : { keys: undefined, values: valuesOf(batch) });
    const text = this.#workspace?.textRead ?? 0;
    if (this.#rows === 0) this.#firstText = text;
    const bytes = length * rowBytes(batch);
    this.#rows += length;
    this.#bytes += bytes;
    this.heapBytes += bytes + (isPairs(batch) ? length * PAIR_BYTES : 0);
    const isFull = this.#bytes >= this.#mostBytes || this.#rows >= MOST_ROWS * this.#bucketCount;
    if (isFull || text - this.#firstText > MOST_PINNED_TEXT) this.flush();
  }

  flush(): void {
    const [batches, rowCount] = [this.#batches, this.#rows];
    if (rowCount === 0) return;
    const mostRows = Math.min(
      2 * MOST_ROWS,
      Math.ceil((Math.min(BLOCK_HEAP_BYTES, this.#mostBytes) * rowCount) / this.#bytes),
    );
    [this.#batches, this.#rows, this.#bytes] = [[], 0, 0];
    const buckets = this.#buckets;
    const counts = countEach(buckets, rowCount, this.#bucketCount);
    const values = deal(
      batches.map((batch) => batch.values),
      buckets,
      counts,
    );
    const keys =
      batches[0].keys &&
      deal(
        batches.map((batch) => batch.keys as unknown[]),
        buckets,
        counts,
      );
    for (let bucket = 0; bucket < counts.length; bucket++) {
      const count = counts[bucket];
      for (let from = 0; from < count; from += mostRows) {
        const whole = keys ? [keys[bucket], values[bucket]] : [values[bucket]];
        const columns = count <= mostRows ? whole : whole.map((column) => column.slice(from, from + mostRows));
        this.#sink(bucket, encodeBlock(columns, this.#classes), columns[0].length);
      }
    }
  }
}

function countEach(buckets: Int32Array, rowCount: number, bucketCount: number): Int32Array {
  const counts = new Int32Array(bucketCount);
  for (let row = 0; row < rowCount; row++) counts[buckets[row]]++;
  return counts;
}

const NO_ROWS: unknown[] = [];

/** One column for each bucket, from the same column of several batches. */
function deal(parts: readonly unknown[][], buckets: Int32Array, counts: Int32Array): unknown[][] {
  if (counts.length === 1) return [parts.length === 1 ? parts[0] : joinArrays(parts)];
  const columns = new Array<unknown[]>(counts.length);
  for (let bucket = 0; bucket < counts.length; bucket++)
    columns[bucket] = counts[bucket] ? new Array(counts[bucket]) : NO_ROWS;
  const filled = new Int32Array(counts.length);
  let row = 0;
  for (const part of parts) {
    for (let index = 0; index < part.length; index++) {
      const bucket = buckets[row++];
      columns[bucket][filled[bucket]++] = part[index];
    }
  }
  return columns;
}
