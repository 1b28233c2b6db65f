import { closeSync, fstatSync } from "node:fs";
import { MB } from "../../support/bytes.js";
import { Refusal } from "../../support/errors.js";
import { openInput, readAt } from "../bytes.js";
import { describeColumn, rowReader } from "./assembly.js";
import { ColumnCursor } from "./column-cursor.js";
import { damaged, decodedBytes, type RowGroup } from "./row-groups.js";
import { conversionFor, type Decimals } from "./values.js";

const MOST_BATCH_BYTES = MB;

/** The rows of a row group in batches. It holds the compressed columns, and one decoded page of each. */
export function* readRowGroup(group: RowGroup, decimals: Decimals, batchRows: () => number): Generator<unknown[]> {
  const fitting = Math.ceil((MOST_BATCH_BYTES * group.rows) / decodedBytes(group));
  try {
    const nextRow = openRowGroup(group, decimals);
    for (let left = group.rows; left > 0; ) {
      const count = Math.min(left, fitting, batchRows());
      left -= count;
      yield take(nextRow, count);
    }
  } catch (error) {
    throw damaged(group.path, error);
  }
}

function take(nextRow: () => unknown, count: number): unknown[] {
  const rows = new Array<unknown>(count);
  for (let index = 0; index < count; index++) rows[index] = nextRow();
  return rows;
}

function openRowGroup(group: RowGroup, decimals: Decimals): () => unknown {
  const file = openInput(group);
  try {
    const { size, mtimeMs } = fstatSync(file);
    if (size !== group.size || mtimeMs !== group.modified) {
      const remedy = "Make a new RDD to read it as it is now";
      throw new Refusal("RDD_FILE_CHANGED", `${group.path} has changed since its footer was read. ${remedy}.`);
    }
    let opened = 0;
    return rowReader(group.schema, group.path, (path) => {
      const { start, length, codec } = group.chunks[opened++];
      const leaf = path[path.length - 1];
      const conversion = conversionFor(leaf.element, decimals, describeColumn(leaf, group.path));
      return new ColumnCursor(readAt(file, start, length), codec, path, conversion);
    });
  } finally {
    closeSync(file);
  }
}
