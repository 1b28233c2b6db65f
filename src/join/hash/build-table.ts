import type { Pairs } from "../../columns/batch.js";
import { type Column, mayHoldObjects } from "../../columns/column.js";
import { concat } from "../../columns/concat.js";
import { reissued } from "../../columns/flatten.js";
import { rowBytes } from "../../columns/size.js";
import { KeyTable } from "../../keys/table/key-table.js";
import { HeldRows } from "../../storage/held-rows.js";
import { withRoom } from "../../support/buffers/int-arrays.js";
import { madeReal, NO_ROW } from "../matches.js";

/** The side of a hash join that is held in memory. The rows of one key form a chain, in the order that they came. */
export interface BuildTable {
  readonly keys: KeyTable;
  readonly values: Column;
  /** For each key id, its first row. */
  readonly first: Int32Array;
  /** For each row, the next row of its key. */
  readonly next: Int32Array;
}

/** A row's key id, and its links. */
const LINK_BYTES = 12;

export class TableBuilder {
  readonly #keys = new KeyTable();
  readonly #held = new HeldRows();
  #ids: Int32Array = new Int32Array(0);
  #madeBytes = 0;

  get rows(): number {
    return this.#held.length;
  }

  get bytes(): number {
    return this.#keys.bytes + this.#held.bytes + this.rows * LINK_BYTES + this.#madeBytes;
  }

  add(batch: Pairs): void {
    const [keys, values] = batch.items;
    this.#ids = withRoom(this.#ids, this.rows + batch.length);
    this.#keys.addAll(keys, this.#ids.subarray(this.rows));
    this.#held.add(batch);
    this.#madeBytes += bytesOnceMade(values);
  }

  /** Gives up the rows, as they came. */
  *drain(): Generator<Pairs, void> {
    for (const batches = this.#held.takeEach().reverse(); batches.length > 0; ) yield batches.pop() as Pairs;
  }

  /** @param isReal whether a condition will look at the values */
  finish(isReal: boolean): BuildTable {
    const ids = this.#ids;
    const first = new Int32Array(this.#keys.size).fill(NO_ROW);
    const next = new Int32Array(this.rows);
    for (let row = this.rows - 1; row >= 0; row--) {
      next[row] = first[ids[row]];
      first[ids[row]] = row;
    }
    const values = concat(Array.from(this.drain(), ({ items }) => items[1]));
    return { keys: this.#keys, values: isReal ? madeReal(values) : values, first, next };
  }
}

/** A typed value that has been made real for one match is kept for the next. */
function bytesOnceMade(values: Column): number {
  const isKept = values.kind !== "any" && (values.kind === "text" || mayHoldObjects(values));
  return isKept ? values.length * rowBytes(values) : 0;
}

export function tableOf(batches: Iterable<Pairs>, isReal: boolean): BuildTable {
  const builder = new TableBuilder();
  for (const batch of batches) builder.add(batch);
  return builder.finish(isReal);
}

export function hasUniqueKeys({ first, next }: BuildTable): boolean {
  return first.length === next.length;
}

/** The same table, of whose values no object has been made yet. */
export function renewed(table: BuildTable): BuildTable {
  return { ...table, values: reissued(table.values) };
}
