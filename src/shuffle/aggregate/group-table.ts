import { BATCH_ROWS, type Pairs, pairsOf } from "../../columns/batch.js";
import { listColumn, tupleColumn } from "../../columns/column.js";
import { gather } from "../../columns/gather.js";
import { valueAt } from "../../columns/values.js";
import { KeyTable } from "../../keys/table/key-table.js";
import { HeldRows } from "../../storage/held-rows.js";
import type { TaskMemory } from "../../storage/task-memory.js";
import { rowsById, withRoom } from "../../support/buffers/int-arrays.js";
import { MB } from "../../support/byte-sizes.js";
import { show } from "../../support/errors.js";
import { GROUP_REMEDY } from "./combine.js";

/** A row's id, and its place in the order of groups. */
const BYTES_FOR_EACH_ROW = 12;
const OFFSET_BYTES = 4;
/** A batch of groups ends once their values would take this much as real ones. */
const BATCH_HEAP_BYTES = 1 * MB;

/** One input's values as they came, and the id of each one's key. */
interface Side {
  readonly values: HeldRows;
  ids: Int32Array;
}

/** The values of some inputs by key. They stay in columns, and are put in order only at the end. */
export class GroupTable {
  readonly keys = new KeyTable();
  readonly #sides: Side[];
  readonly #memory: TaskMemory;

  constructor(sides: number, memory: TaskMemory) {
    this.#sides = Array.from({ length: sides }, () => ({ values: new HeldRows(), ids: new Int32Array(0) }));
    this.#memory = memory;
  }

  /** Typed columns are there twice while they are joined. */
  get bytes(): number {
    let bytes = this.keys.bytes;
    for (const { values } of this.#sides)
      bytes +=
        Math.min(values.realBytes, 2 * values.bytes) +
        values.length * BYTES_FOR_EACH_ROW +
        this.keys.size * OFFSET_BYTES;
    return bytes;
  }

  get realBytes(): number {
    return this.#sides.reduce((total, { values }) => total + values.realBytes, 0);
  }

  add(index: number, { items: [keys, values], length }: Pairs): void {
    const side = this.#sides[index];
    side.ids = withRoom(side.ids, side.values.length + length);
    this.keys.addAll(keys, side.ids.subarray(side.values.length));
    side.values.add(values);
  }

  refuseIfTooLarge(id: number, bytes: number): void {
    const describe = (): string => `the group of the key ${show(valueAt(this.keys.keysBetween(id, id + 1), 0))}`;
    this.#memory.refuseIfTooLarge(bytes, describe, GROUP_REMEDY);
  }

  /** Each key with a list of its values, or if `nested` with a tuple of such lists. */
  *groups(nested: boolean): Generator<Pairs, void> {
    const { size } = this.keys;
    const sides = this.#sides.map(({ values, ids }) => ({
      ...rowsById(ids.subarray(0, values.length), size),
      eachRow: values.realBytes / Math.max(1, values.length),
      values: values.take(),
    }));
    for (let from = 0, to = 0; from < size; from = to) {
      for (let bytes = 0; to < size && to - from < BATCH_ROWS && bytes < BATCH_HEAP_BYTES; to++) {
        let own = 0;
        for (const { offsets, eachRow } of sides) own += (offsets[to + 1] - offsets[to]) * eachRow;
        if (own > BATCH_HEAP_BYTES) this.refuseIfTooLarge(to, own);
        bytes += own;
      }
      const lists = sides.map(({ offsets, rows, values }) =>
        listColumn(
          offsets.slice(from, to + 1).map((offset) => offset - offsets[from]),
          gather(values, rows.subarray(offsets[from], offsets[to])),
        ),
      );
      yield pairsOf(this.keys.keysBetween(from, to), nested ? tupleColumn(lists) : lists[0]);
    }
  }

  /** Hands over one side's rows, as they came. */
  *rowsOf(index: number): Generator<Pairs, void> {
    const { values, ids } = this.#sides[index];
    const keys = this.keys.keysBetween(0, this.keys.size);
    let row = 0;
    for (const batch of values.takeEach()) {
      yield pairsOf(gather(keys, ids.subarray(row, row + batch.length)), batch);
      row += batch.length;
    }
  }
}
