import { BATCH_ROWS, inBatches, type Pairs, pairs, pairsOf, type RealPairs, type Stream } from "../columns/batch.js";
import { anyColumn } from "../columns/column.js";
import { rowBytes } from "../columns/size.js";
import { valueAt, valuesOf } from "../columns/values.js";
import { KeyTable } from "../keys/key-table.js";
import { consumeAll, type Workspace } from "../storage/workspace.js";
import { show } from "../support/errors.js";
import { IdBuffer } from "../support/int-arrays.js";
import { GROUP_REMEDY } from "./combine.js";
import { BUCKET_COUNT, DEEPEST_SPLIT, SpillBuckets } from "./spill-buckets.js";

/** For each key, the array of its values from the one input, or an array of those from each of several. */
export function* group(
  inputs: readonly Stream<Pairs>[],
  nested: boolean,
  workspace: Workspace,
  depth = 0,
): Stream<Pairs> {
  const { memory } = workspace;
  memory.tidy();
  const claim = memory.steadyClaim();
  let table: GroupTable | undefined = new GroupTable(inputs.length);
  let spilled: SpillBuckets[] = [];
  for (const [side, input] of inputs.entries()) {
    yield* consumeAll(input, workspace, (batch) => {
      if (table === undefined) return spilled[side].add(batch);
      table.add(side, batch);
      if (claim.resize(table.bytes)) return;
      if (table.keys.size === 1 || depth === DEEPEST_SPLIT) {
        return memory.refuseIfTooLarge(
          table.bytes,
          () => `the group of the key ${show(table && valueAt(table.keys.keysBetween(0, 1), 0))}`,
          GROUP_REMEDY,
        );
      }
      spilled = inputs.map(() => new SpillBuckets(workspace, depth));
      for (const [each, buckets] of spilled.entries()) for (const rows of table.rowsOf(each)) buckets.add(rows);
      table = undefined;
      claim.release();
    });
  }
  if (table) {
    yield* table.groups(nested);
    return claim.release();
  }
  const sides = spilled.map((buckets) => buckets.finish());
  for (let bucket = 0; bucket < BUCKET_COUNT; bucket++) {
    const parts = sides.map((side) => side[bucket]);
    if (parts.some((part) => part.rows > 0)) yield* group(parts, nested, workspace, depth + 1);
  }
}

/** An array with its first room to grow. */
const GROUP_BYTES = 120;

class GroupTable {
  readonly keys = new KeyTable();
  readonly #sides: (unknown[] | undefined)[][];
  readonly #ids = new IdBuffer();
  #valueBytes = 0;

  constructor(sides: number) {
    this.#sides = Array.from({ length: sides }, () => []);
  }

  get bytes(): number {
    return this.keys.bytes + this.keys.size * this.#sides.length * GROUP_BYTES + this.#valueBytes;
  }

  add(side: number, batch: Pairs): void {
    const [keys, values] = [batch.items[0], valuesOf(batch.items[1])];
    const ids = this.#ids.forRows(keys.length);
    const groups = this.#sides[side];
    this.keys.addAll(keys, ids);
    for (const { size } = this.keys; groups.length < size; ) groups.push(undefined);
    for (let index = 0; index < values.length; index++) {
      const members = groups[ids[index]];
      if (members === undefined) groups[ids[index]] = [values[index]];
      else members.push(values[index]);
    }
    this.#valueBytes += values.length * (4 + rowBytes(batch.items[1]));
  }

  groups(nested: boolean): Iterable<Pairs> {
    const sides = this.#sides;
    return inBatches(this.keys.size, (from, to) => {
      const values: unknown[] = [];
      for (let id = from; id < to; id++) values.push(nested ? sides.map((groups) => groups[id] ?? []) : sides[0][id]);
      return pairsOf(this.keys.keysBetween(from, to), anyColumn(values));
    });
  }

  /** One side's rows, ungrouped again. */
  *rowsOf(side: number): Generator<Pairs, void> {
    let batch: RealPairs = { keys: [], values: [] };
    for (const [id, members] of this.#sides[side].entries()) {
      const [key] = valuesOf(this.keys.keysBetween(id, id + 1));
      for (const value of members ?? []) {
        batch.keys.push(key);
        if (batch.values.push(value) < BATCH_ROWS) continue;
        yield pairs(batch.keys, batch.values);
        batch = { keys: [], values: [] };
      }
    }
    yield pairs(batch.keys, batch.values);
  }
}
