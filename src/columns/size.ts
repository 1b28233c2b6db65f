import { estimateSize } from "../codec/heap/size.js";
import { isPairs } from "./batch.js";
import { type Column, isScalar, partsOf } from "./column.js";
import { slice } from "./gather.js";
import { textBytes } from "./text.js";

// Sizes in V8 on a 64-bit machine, rounded.
const POINTER = 8;
const BOXED_NUMBER = 16;
const HEADER = 24;
const ARRAY = 48;
const DATE = 96;
const ROWS_SAMPLED = 3;
/** About how many items of lists one estimate looks at. */
const ITEMS_SAMPLED = 16;

/** Rough heap bytes for each row of a batch once it is real, from a few of them. A pair's own array is left out. */
export function rowBytes(batch: Column): number {
  const samples = Math.min(batch.length, ROWS_SAMPLED);
  let total = 0;
  for (const column of isPairs(batch) ? batch.items : [batch]) {
    for (let sample = 0; sample < samples; sample++)
      total += POINTER + bytesAt(column, Math.floor(((sample + 0.5) * batch.length) / samples), ITEMS_SAMPLED);
  }
  return samples === 0 ? POINTER : total / samples;
}

function bytesAt(column: Column, row: number, allowance: number): number {
  switch (column.kind) {
    case "any":
      // Indexing here, where arrays of every kind pass, would make V8 box each column of doubles.
      return estimateSize(Reflect.get(column.values, row));
    case "constant":
      return estimateSize(column.value);
    case "number":
      return (column.numbers[row] | 0) === column.numbers[row] ? 0 : BOXED_NUMBER;
    case "boolean":
      return 0;
    case "bigint":
      return HEADER;
    case "date":
      return DATE;
    case "text":
      return HEADER + column.ends[row] - column.starts[row];
    case "nullable":
      return column.isGap[row] === 0 ? bytesAt(column.present, row, allowance) : 0;
    case "picked":
      return bytesAt(column.from, column.rows[row], allowance);
    case "list": {
      const first = column.offsets[row];
      const count = column.offsets[row + 1] - first;
      const samples = Math.min(count, Math.ceil(allowance));
      let bytes = 0;
      for (let sample = 0; sample < samples; sample++)
        bytes += bytesAt(column.items, first + Math.floor((sample * count) / samples), allowance / samples);
      return ARRAY + (samples === 0 ? 0 : Math.round(count * (POINTER + bytes / samples)));
    }
    default: {
      let bytes = column.kind === "tuple" ? ARRAY : HEADER;
      for (const part of partsOf(column)) bytes += POINTER + bytesAt(part, row, allowance);
      return bytes;
    }
  }
}

/** About what a column takes as it is. Text is counted as if it were packed, and picked rows as if they were gathered. */
export function heldBytes(column: Column): number {
  if (column.length === 0) return 0;
  if (column.kind === "any") return column.length * rowBytes(column);
  let bytes = ownBytes(column);
  if (column.kind === "picked") return bytes + column.length * sampledBytes(column.from);
  if (column.kind === "list")
    return bytes + heldBytes(slice(column.items, column.offsets[0], column.offsets[column.length]));
  for (const part of partsOf(column)) bytes += heldBytes(part);
  return bytes;
}

const ROWS_MEASURED = 32;

function sampledBytes(column: Column): number {
  const rows = Math.min(column.length, ROWS_MEASURED);
  return heldBytes(slice(column, 0, rows)) / rows;
}

/** What a typed column takes besides its parts. */
export function ownBytes(column: Column): number {
  switch (column.kind) {
    case "text":
      return textBytes(column) + column.starts.byteLength;
    case "nullable":
      return column.length;
    case "picked":
    case "list":
      return column.length * Int32Array.BYTES_PER_ELEMENT;
    default:
      return isScalar(column) ? column.numbers.byteLength : 0;
  }
}
