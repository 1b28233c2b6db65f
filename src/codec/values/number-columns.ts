// Each `write` here returns false, having written nothing, if a value is not of its type.
import { type ByteReader, type ByteWriter, damagedBlock } from "../bytes.js";
import { Tag, type Values } from "../format.js";

export function writeNumbers(values: Values, out: ByteWriter): boolean {
  const count = values.length;
  const start = beginInts(count, out);
  const view = out.view;
  let bits = 0;
  for (let i = 0; i < count; i++) {
    const value = values[i];
    if (typeof value !== "number" || (value | 0) !== value || (value === 0 && 1 / value < 0)) {
      out.at = start - 1;
      return writeDoubles(values, out);
    }
    bits |= value;
    view.setInt32(start + i * 4, value, true);
  }
  endInts(start, count, bits, out);
  return true;
}

function writeDoubles(values: Values, out: ByteWriter): boolean {
  const start = out.claim(1 + values.length * 8) + 1;
  const view = out.view;
  view.setUint8(start - 1, Tag.Float64);
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (typeof value !== "number") {
      out.at = start - 1;
      return false;
    }
    view.setFloat64(start + i * 8, value, true);
  }
  return true;
}

/** Claims a column of 32-bit integers and returns where the first goes. The caller fills them in and calls `endInts`. */
export function beginInts(count: number, out: ByteWriter): number {
  return out.claim(1 + count * 4) + 1;
}

/** Narrows the integers as far as `bits`, the OR of them all, allows. */
export function endInts(start: number, count: number, bits: number, out: ByteWriter): void {
  const { view, bytes } = out;
  if (bits >>> 8 === 0) {
    bytes[start - 1] = Tag.Uint8;
    for (let i = 0; i < count; i++) bytes[start + i] = bytes[start + i * 4];
    out.at = start + count;
  } else if (bits >>> 16 === 0) {
    bytes[start - 1] = Tag.Uint16;
    for (let i = 0; i < count; i++) view.setUint16(start + i * 2, view.getUint16(start + i * 4, true), true);
    out.at = start + count * 2;
  } else {
    bytes[start - 1] = Tag.Int32;
  }
}

export function readInts(tag: number, count: number, input: ByteReader): number[] {
  if (tag < Tag.Uint8 || tag > Tag.Int32) throw damagedBlock(`tag ${tag} stands where integers belong`);
  const start = input.take(count * (1 << (tag - Tag.Uint8)));
  const { view, bytes } = input;
  const values = new Array<number>(count);
  if (tag === Tag.Uint8) for (let i = 0; i < count; i++) values[i] = bytes[start + i];
  else if (tag === Tag.Uint16) for (let i = 0; i < count; i++) values[i] = view.getUint16(start + i * 2, true);
  else for (let i = 0; i < count; i++) values[i] = view.getInt32(start + i * 4, true);
  return values;
}

/** If a column of integers comes next, reads it straight into lists, with no long array in between. */
export function readIntLists(lengths: readonly number[], total: number, input: ByteReader): number[][] | undefined {
  const { view, bytes } = input;
  const tag = bytes[input.at];
  if (tag !== Tag.Uint8 && tag !== Tag.Uint16 && tag !== Tag.Int32) return undefined;
  const width = 1 << (tag - Tag.Uint8);
  let at = input.take(1 + total * width) + 1;
  const lists = new Array<number[]>(lengths.length);
  for (let i = 0; i < lengths.length; i++) {
    const list = new Array<number>(lengths[i]);
    for (let j = 0; j < list.length; j++, at += width) {
      list[j] = width === 4 ? view.getInt32(at, true) : width === 2 ? view.getUint16(at, true) : bytes[at];
    }
    lists[i] = list;
  }
  return lists;
}

export function readDoubles(count: number, input: ByteReader): number[] {
  const start = input.take(count * 8);
  const view = input.view;
  const values = new Array<number>(count);
  for (let i = 0; i < count; i++) values[i] = view.getFloat64(start + i * 8, true);
  return values;
}

export function writeBooleans(values: Values, out: ByteWriter): boolean {
  for (let i = 0; i < values.length; i++) if (typeof values[i] !== "boolean") return false;
  out.u8(Tag.Boolean);
  const start = out.claim(values.length);
  const bytes = out.bytes;
  for (let i = 0; i < values.length; i++) bytes[start + i] = values[i] === true ? 1 : 0;
  return true;
}

export function readBooleans(count: number, input: ByteReader): boolean[] {
  const start = input.take(count);
  const bytes = input.bytes;
  const values = new Array<boolean>(count);
  for (let i = 0; i < count; i++) values[i] = bytes[start + i] === 1;
  return values;
}

export function writeBigInt64s(values: Values, out: ByteWriter): boolean {
  if (!values.every((value) => typeof value === "bigint" && BigInt.asIntN(64, value) === value)) return false;
  out.u8(Tag.BigInt64);
  const start = out.claim(values.length * 8);
  const view = out.view;
  for (let i = 0; i < values.length; i++) view.setBigInt64(start + i * 8, values[i] as bigint, true);
  return true;
}

export function readBigInt64s(count: number, input: ByteReader): bigint[] {
  const start = input.take(count * 8);
  const view = input.view;
  const values = new Array<bigint>(count);
  for (let i = 0; i < count; i++) values[i] = view.getBigInt64(start + i * 8, true);
  return values;
}
