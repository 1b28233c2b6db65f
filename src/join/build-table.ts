import { KeyTable } from "../keys/key-table.js";
import type { Pairs } from "../support/batch.js";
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

  add({ keys, values }: Pairs): void {
    const ids = this.#buffer.forRows(keys.length);
    let knownKeys = this.keys.size;
    this.keys.addAll(keys, ids);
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

  /** The first row for each of `keys`, or {@link NO_ROW}. The result is valid until the buffer's next use. */
  firstRows(keys: unknown[], buffer: IdBuffer): Int32Array {
    const found = buffer.forRows(keys.length);
    this.keys.findAll(keys, found);
    const { first } = this;
    for (let index = 0; index < keys.length; index++) if (found[index] >= 0) found[index] = first[found[index]];
    return found;
  }
}
