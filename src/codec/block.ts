import { ByteReader, ByteWriter, damagedBlock } from "./bytes.js";
import type { ClassTable } from "./class-table.js";
import { readColumns } from "./decoder.js";
import { Encoder } from "./encoder.js";
import { type Column, RECORDED } from "./format.js";

// Taken while in use, since a getter or a class table may code a block of its own meanwhile.
let idleWriter: ByteWriter | undefined;
let idleReader: ByteReader | undefined;

/**
 * Encodes columns of equal length: one for rows, or two for keys and values. `format.ts` describes the bytes.
 * The result is a view of a reused buffer, valid until the next call.
 */
export function encodeBlock(columns: readonly Column[], classes: ClassTable): Uint8Array {
  const rows = columns.length === 0 ? 0 : columns[0].length;
  const out = idleWriter ?? new ByteWriter();
  idleWriter = undefined;
  try {
    out.u32(rows);
    const recorded = classes.record?.(columns);
    if (recorded) {
      out.u8(RECORDED);
      out.u32(recorded.length);
      out.raw(recorded);
      return out.written();
    }
    out.u8(columns.length);
    const encoder = new Encoder(columns, out, classes);
    for (let i = 0; i < columns.length; i++) {
      if (columns[i].length !== rows) throw new RangeError(`A column has ${columns[i].length} values, not ${rows}`);
      encoder.write(columns[i], 0);
    }
    return out.written();
  } finally {
    out.release();
    idleWriter = out;
  }
}

/** The columns of a block. Nothing in them shares memory with `bytes`. */
export function decodeBlock(bytes: Uint8Array, classes: ClassTable): unknown[][] {
  const input = idleReader ?? new ByteReader();
  idleReader = undefined;
  try {
    input.load(bytes);
    const rows = input.u32();
    const width = input.u8();
    const columns = width === RECORDED ? readRecorded(input, classes) : readColumns(width, rows, input, classes);
    if (!input.isDone) throw damagedBlock("bytes are left over");
    return columns;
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

export function rowsInBlock(bytes: Uint8Array): number {
  return (bytes[0] | (bytes[1] << 8) | (bytes[2] << 16) | (bytes[3] << 24)) >>> 0;
}
