import { BATCH_ROWS, inBatches, type Pairs, pairs, type RealPairs, realPairs } from "../columns/batch.js";
import { anyColumn } from "../columns/column.js";
import { rowBytes } from "../columns/size.js";
import { valuesOf } from "../columns/values.js";
import { KeyTable } from "../keys/key-table.js";
import { IdBuffer, withRoom } from "../support/int-arrays.js";

export const NO_ROW = -1;

/** The side of a hash join that is held in memory. The rows of one key form a chain, in the order that they came. */
export class BuildTable {
  readonly keys = new KeyTable();
  readonly values: unknown[] = [];
  /** For each key id, its first row. */
  first: Int32Array = new Int32Array(16);
  /** For each row, the next row of its key. */
  next: Int32Array = new Int32Array(16);
  #last: Int32Array = new Int32Array(16);
  readonly #buffer = new IdBuffer();

  #valueBytes = 0;

  get bytes(): number {
    return this.keys.bytes + 2 * this.first.byteLength + this.next.byteLength + this.#valueBytes;
  }

  add(batch: Pairs): void {
    const { keys, values } = realPairs(batch);
    this.#valueBytes += values.length * (4 + rowBytes(batch.items[1]));
    const ids = this.#buffer.forRows(keys.length);
    let knownKeys = this.keys.size;
    this.keys.addAll(anyColumn(keys), ids);
    this.first = withRoom(this.first, this.keys.size);
    this.#last = withRoom(this.#last, this.keys.size);
    this.next = withRoom(this.next, this.values.length + values.length);
    const [first, last, next] = [this.first, this.#last, this.next];
    for (let index = 0; index < values.length; index++) {
      const id = ids[index];
      const row = this.values.push(values[index]) - 1;
      if (id === knownKeys) first[knownKeys++] = row;
      else next[last[id]] = row;
      last[id] = row;
      next[row] = NO_ROW;
    }
  }

  /** Its rows, key by key, or only those that `isWanted`. */
  *rows(isWanted?: (row: number) => boolean): Generator<Pairs, void> {
    let batch: RealPairs = { keys: [], values: [] };
    let id = 0;
    for (const keys of inBatches(this.keys.size, (from, to) => this.keys.keysBetween(from, to))) {
      for (const key of valuesOf(keys)) {
        for (let row = this.first[id++]; row !== NO_ROW; row = this.next[row]) {
          if (isWanted && !isWanted(row)) continue;
          batch.keys.push(key);
          if (batch.values.push(this.values[row]) < BATCH_ROWS) continue;
          yield pairs(batch.keys, batch.values);
          batch = { keys: [], values: [] };
        }
      }
    }
    yield pairs(batch.keys, batch.values);
  }

  /** The first row for each of `keys`, or {@link NO_ROW}. The result is valid until the buffer's next use. */
  firstRows(keys: unknown[], buffer: IdBuffer): Int32Array {
    const found = buffer.forRows(keys.length);
    this.keys.findAll(anyColumn(keys), found);
    const { first } = this;
    for (let index = 0; index < keys.length; index++) if (found[index] >= 0) found[index] = first[found[index]];
    return found;
  }
}
