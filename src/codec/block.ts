import { type Batch, isPairs } from "../columns/batch.js";
import { anyColumn, type Column, mayHoldObjects, tupleColumn } from "../columns/column.js";
import { type Demand, demandOfPosition } from "../columns/demand.js";
import { someColumn } from "../columns/flatten.js";
import { valuesOf } from "../columns/values.js";
import { Refusal } from "../support/errors.js";
import { ByteReader, ByteWriter, damagedBlock } from "./bytes.js";
import type { ClassTable } from "./class-table.js";
import { RECORDED, type Values } from "./format.js";
import { ColumnReader } from "./typed/column-reader.js";
import { ColumnWriter } from "./typed/column-writer.js";
import { readColumns } from "./values/decoder.js";
import { Encoder } from "./values/encoder.js";

// Taken while in use, since a getter or a class table may code a block of its own meanwhile.
let idleWriter: ByteWriter | undefined;
let idleReader: ByteReader | undefined;

/**
 * Encodes real values, in columns of equal length: one for rows, or two for keys and values. `format.ts` describes the bytes.
 * The result is a view of a reused buffer, valid until the next call.
 */
export function encodeBlock(columns: readonly Values[], classes: ClassTable): Uint8Array {
  const rows = columns.length === 0 ? 0 : columns[0].length;
  const recorded = classes.record?.(columns);
  if (recorded) return recordedBlock(rows, recorded);
  return writing(rows, columns.length, (out) => {
    const encoder = new Encoder(columns, out, classes);
    for (const column of columns) {
      if (column.length !== rows) throw new RangeError(`A column has ${column.length} values, not ${rows}`);
      encoder.write(column, 0);
    }
  });
}

/** Like {@link encodeBlock}, for typed columns. Of real values among them, only what is demanded is written. */
export function encodeBatch(batch: Batch, classes: ClassTable, demand: Demand = "all"): Uint8Array {
  const columns = isPairs(batch) ? batch.items : [batch];
  const recorded = classes.record && someColumn(batch, mayLoseSomething) && classes.record(columns.map(valuesOf));
  if (recorded) return recordedBlock(batch.length, recorded);
  try {
    return writing(batch.length, columns.length, (out) => {
      const writer = new ColumnWriter(out, classes);
      for (const [at, column] of columns.entries())
        writer.write(column, isPairs(batch) ? demandOfPosition(demand, at) : demand, 0);
    });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    // This says where in a row the fault lies.
    return encodeBlock(columns.map(valuesOf), classes);
  }
}

/** Real values may hold what no column shows, and shared objects are one object. */
function mayLoseSomething(part: Column): boolean {
  return part.kind === "any" || (part.kind === "picked" && part.isShared && mayHoldObjects(part));
}

function recordedBlock(rows: number, recorded: Uint8Array): Uint8Array {
  return writing(rows, RECORDED, (out) => {
    out.u32(recorded.length);
    out.raw(recorded);
  });
}

function writing(rows: number, width: number, write: (out: ByteWriter) => void): Uint8Array {
  const out = idleWriter ?? new ByteWriter();
  idleWriter = undefined;
  try {
    out.u32(rows);
    out.u8(width);
    write(out);
    return out.written();
  } finally {
    out.release();
    idleWriter = out;
  }
}

/** The real values that {@link encodeBlock} wrote. Nothing in them shares memory with `bytes`. */
export function decodeBlock(bytes: Uint8Array, classes: ClassTable): unknown[][] {
  return reading(bytes, (rows, width, input) =>
    width === RECORDED ? readRecorded(input, classes) : readColumns(width, rows, input, classes),
  );
}

/** What is demanded of any block, as a typed column. Nothing in it shares memory with `bytes`. */
export function decodeBatch(bytes: Uint8Array, classes: ClassTable, demand: Demand = "all"): Batch {
  const columns = reading(bytes, (rows, width, input): Column[] => {
    if (width === RECORDED) return readRecorded(input, classes).map((values) => anyColumn(values));
    const reader = new ColumnReader(input, classes);
    return Array.from({ length: width }, (_, at) =>
      reader.read(rows, width === 2 ? demandOfPosition(demand, at) : demand, 0),
    );
  });
  return columns.length === 2 ? tupleColumn(columns) : columns[0];
}

function reading<T>(bytes: Uint8Array, read: (rows: number, width: number, input: ByteReader) => T): T {
  const input = idleReader ?? new ByteReader();
  idleReader = undefined;
  try {
    input.load(bytes);
    const result = read(input.u32(), input.u8(), input);
    if (!input.isDone) throw damagedBlock("bytes are left over");
    return result;
  } finally {
    input.release();
    idleReader = input;
  }
}

function readRecorded(input: ByteReader, classes: ClassTable): unknown[][] {
  if (!classes.rebuild) throw damagedBlock("it has too many columns");
  const length = input.u32();
  return classes.rebuild(new Uint8Array(input.buffer, input.take(length), length));
}
