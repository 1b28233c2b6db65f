import { anyColumn, type Column, scalarColumn } from "../../columns/column.js";
import { concat } from "../../columns/concat.js";
import { withParts } from "../../columns/flatten.js";
import { gather, slice } from "../../columns/gather.js";
import { packText } from "../../columns/pack-text.js";
import { ownBytes } from "../../columns/size.js";
import { valuesOf } from "../../columns/values.js";
import { withRoom } from "../../support/buffers/int-arrays.js";
import type { KeyColumn } from "../columns/key-columns.js";
import { detachKey, keyBytes } from "../detach.js";

const POINTER = 8;
/** Late in a job each batch brings only a few new keys. Their columns are joined, this many at a time. */
const MOST_SMALL_CHUNKS = 32;
const SMALL_CHUNK_ROWS = 128;

/** The distinct keys of a table, as first seen, in columns of their own. A key's id is its position. */
export class KeptKeys {
  size = 0;
  bytes = 0;
  readonly #chunks: Column[] = [];
  /** The id that each chunk starts with, and then the first id that is in none. */
  readonly #starts: number[] = [0];
  #smallChunks = 0;
  /** Where each of the keys that are in no chunk yet lies in its batch. */
  #newRows: Int32Array = new Int32Array(16);
  #newCount = 0;
  readonly #held: unknown[] = [];
  /** The ids of the last of those. */
  #newlyHeld: number[] = [];

  /** The id of a new key in the current batch. */
  idForRow(row: number): number {
    if (this.#newCount === this.#newRows.length) this.#newRows = withRoom(this.#newRows, this.#newCount + 1);
    this.#newRows[this.#newCount++] = row;
    return this.size++;
  }

  /** Holds the real value of a new key, for comparisons, and returns its index. */
  hold(id: number, key: unknown): number {
    this.#newlyHeld.push(id);
    this.bytes += POINTER;
    return this.#held.push(detachKey(key)) - 1;
  }

  heldAt(index: number): unknown {
    return this.#held[index];
  }

  /** Copies the new keys out of their batch. */
  endBatch(keys: KeyColumn): void {
    if (this.#newCount === 0) return;
    const fresh = gather(keys, this.#newRows.subarray(0, this.#newCount));
    const chunk = this.#newlyHeld.length > 0 ? this.#withHeld(fresh) : this.#detached(fresh);
    this.#newCount = 0;
    this.#chunks.push(chunk);
    this.#starts.push(this.size);
    this.#smallChunks = chunk.length < SMALL_CHUNK_ROWS ? this.#smallChunks + 1 : 0;
    if (this.#smallChunks < MOST_SMALL_CHUNKS) return;
    this.#chunks.push(concat(this.#chunks.splice(-MOST_SMALL_CHUNKS)));
    this.#starts.splice(-MOST_SMALL_CHUNKS, MOST_SMALL_CHUNKS - 1);
    this.#smallChunks = 0;
  }

  between(from: number, to: number): Column {
    const starts = this.#starts;
    let low = 0;
    for (let high = this.#chunks.length - 1; low < high; ) {
      const middle = (low + high + 1) >>> 1;
      if (starts[middle] <= from) low = middle;
      else high = middle - 1;
    }
    const parts: Column[] = [];
    for (let at = low; at < this.#chunks.length && starts[at] < to && from < this.size; at++) {
      const chunk = this.#chunks[at];
      parts.push(slice(chunk, Math.max(0, from - starts[at]), Math.min(chunk.length, to - starts[at])));
    }
    return parts.length === 1 ? parts[0] : concat(parts);
  }

  #withHeld(fresh: Column): Column {
    const ids = this.#newlyHeld.splice(0);
    const firstId = this.size - fresh.length;
    let next = 0;
    const values = valuesOf(fresh).map((key, at) =>
      ids[next] === firstId + at ? this.#held[this.#held.length - ids.length + next++] : detachKey(key),
    );
    return this.#counted(values);
  }

  /** Gathering copied all but the bytes of text, and what real values refer to. */
  #detached(fresh: Column): Column {
    if (fresh.kind === "any") {
      const { values } = fresh;
      if (values.every(isSmallInteger)) return this.#detached(scalarColumn("number", new Int32Array(values)));
      for (let at = 0; at < values.length; at++) values[at] = detachKey(values[at]);
      return this.#counted(values);
    }
    const chunk = fresh.kind === "text" ? packText([fresh]) : withParts(fresh, (part) => this.#detached(part));
    this.bytes += ownBytes(chunk);
    return chunk;
  }

  #counted(values: unknown[]): Column {
    for (const key of values) this.bytes += POINTER + keyBytes(key);
    return anyColumn(values);
  }
}

const isSmallInteger = (key: unknown): key is number => typeof key === "number" && Object.is(key | 0, key);
