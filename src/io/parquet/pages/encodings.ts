import { alp } from "../libraries.js";
import type { Field } from "../metadata/fields.js";
import { readDeltas } from "./deltas.js";
import { RunReader, TOO_FEW_VALUES } from "./runs.js";

/** Values as the file stores them, with their encoding undone. */
export type Stored = Words | Ranges;

/** Little-endian values of one width, end to end. A boolean has 32 bits. */
export interface Words {
  readonly length: number;
  readonly view: DataView;
}

/** Arrays of bytes, in order, with nothing but ASCII between them. */
export interface Ranges {
  readonly length: number;
  readonly bytes: Buffer;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

/** Gives a page's next values. */
export type ReadStored = (count: number) => Stored;

export const PLAIN = 0;
const [PLAIN_DICTIONARY, RLE, DELTA_BINARY_PACKED, DELTA_LENGTH_BYTE_ARRAY, DELTA_BYTE_ARRAY] = [2, 3, 5, 6, 7];
const [RLE_DICTIONARY, BYTE_STREAM_SPLIT, ALP] = [8, 9, 10];
const WIDTHS: Partial<Record<string, number>> = { INT32: 4, INT64: 8, INT96: 12, FLOAT: 4, DOUBLE: 8 };

export function holdsCodes(encoding: number): boolean {
  return encoding === PLAIN_DICTIONARY || encoding === RLE_DICTIONARY;
}

export function holdsRanges({ type }: Field): boolean {
  return type === "BYTE_ARRAY" || type === "FIXED_LEN_BYTE_ARRAY";
}

/**
 * @param bytes - a page's values, which this may change
 * @param most - how many values it can hold
 */
export function storedReader(leaf: Field, encoding: number, bytes: Buffer, most: number): ReadStored {
  const { type } = leaf;
  // A page of nulls may lack even the start of its encoding.
  if (encoding === PLAIN || bytes.length === 0) return plain(leaf, bytes);
  if (encoding === RLE && type === "BOOLEAN") return booleanRuns(bytes);
  if (encoding === DELTA_BINARY_PACKED && (type === "INT32" || type === "INT64")) {
    return plain(leaf, bytesOf(readDeltas(bytes, type === "INT32" ? 1 : 2, most).integers));
  }
  if (encoding === DELTA_LENGTH_BYTE_ARRAY && holdsRanges(leaf)) return inTurn(afterLengths(bytes, most));
  if (encoding === DELTA_BYTE_ARRAY && holdsRanges(leaf)) return inTurn(afterPrefixes(bytes, most));
  if (encoding === BYTE_STREAM_SPLIT) return plain(leaf, interleaved(bytes, widthOf(leaf)));
  if (encoding === ALP && (type === "FLOAT" || type === "DOUBLE")) {
    const count = bytes.readUInt32LE(3);
    if (count > most) throw new Error("a page has too many values");
    return plain(leaf, bytesOf(alp().alpDecode({ view: viewOf(bytes), offset: 0 }, count, type) as Float64Array));
  }
  throw new Error(`a column of ${type} has the encoding number ${encoding}`);
}

function viewOf({ buffer, byteOffset, byteLength }: ArrayBufferView): DataView {
  return new DataView(buffer, byteOffset, byteLength);
}

function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}

export function widthOf({ type, fixedLength }: Field): number {
  const width = type === "FIXED_LEN_BYTE_ARRAY" ? fixedLength : WIDTHS[type as string];
  if (width === undefined || !(width > 0)) throw new Error("a column's values have no width");
  return width;
}

function plain(leaf: Field, bytes: Buffer): ReadStored {
  if (leaf.type === "BOOLEAN") return bits(bytes);
  if (leaf.type === "BYTE_ARRAY") return lengthPrefixed(bytes);
  const width = widthOf(leaf);
  let at = 0;
  return (length) => {
    const start = at;
    at += length * width;
    if (at > bytes.length) throw new Error(TOO_FEW_VALUES);
    if (!holdsRanges(leaf)) return { length, view: new DataView(bytes.buffer, bytes.byteOffset + start, at - start) };
    const offsets = new Int32Array(length + 1);
    for (let index = 0; index <= length; index++) offsets[index] = start + index * width;
    return rangesBetween(bytes, offsets);
  };
}

function bits(bytes: Buffer): ReadStored {
  let bit = 0;
  return (length) => {
    if (bit + length > bytes.length * 8) throw new Error(TOO_FEW_VALUES);
    const flags = new Int32Array(length);
    for (let index = 0; index < length; index++, bit++) flags[index] = (bytes[bit >>> 3] >> (bit & 7)) & 1;
    return { length, view: viewOf(flags) };
  };
}

function booleanRuns(bytes: Buffer): ReadStored {
  const runs = new RunReader(bytes.subarray(4), 1, 1);
  return (length) => ({ length, view: viewOf(runs.read(new Int32Array(length))) });
}

function lengthPrefixed(bytes: Buffer): ReadStored {
  const view = viewOf(bytes);
  let at = 0;
  return (length) => {
    if (at + 4 * length > bytes.length) throw new Error(TOO_FEW_VALUES);
    const [starts, ends] = [new Int32Array(length), new Int32Array(length)];
    at = findRanges(view, at, starts, ends);
    return { length, bytes, starts, ends };
  };
}

function findRanges(view: DataView, from: number, starts: Int32Array, ends: Int32Array): number {
  const last = view.byteLength - 4;
  let at = from;
  for (let index = 0; index < starts.length; index++) {
    const size = at > last ? -1 : view.getInt32(at, true);
    if (size < 0 || size > last - at) throw new Error(TOO_FEW_VALUES);
    // With only ASCII between the values, one call can check them all as text.
    if (size > 127) view.setInt32(at, 0);
    starts[index] = at + 4;
    at += 4 + size;
    ends[index] = at;
  }
  return at;
}

function rangesBetween(bytes: Buffer, offsets: Int32Array): Ranges {
  return { length: offsets.length - 1, bytes, starts: offsets.subarray(0, -1), ends: offsets.subarray(1) };
}

function inTurn({ bytes, starts, ends }: Ranges): ReadStored {
  let at = 0;
  return (length) => {
    at += length;
    if (at > starts.length) throw new Error(TOO_FEW_VALUES);
    return { length, bytes, starts: starts.subarray(at - length, at), ends: ends.subarray(at - length, at) };
  };
}

function afterLengths(bytes: Buffer, most: number): Ranges {
  const { integers: lengths, end } = readDeltas(bytes, 1, most);
  const offsets = new Int32Array(lengths.length + 1);
  offsets[0] = Math.min(end, bytes.length);
  for (let index = 0; index < lengths.length; index++) {
    if (lengths[index] < 0 || lengths[index] > bytes.length - offsets[index]) throw new Error(TOO_FEW_VALUES);
    offsets[index + 1] = offsets[index] + lengths[index];
  }
  return rangesBetween(bytes, offsets);
}

/** Each value is a prefix of the one before, and then bytes of its own. */
function afterPrefixes(page: Buffer, most: number): Ranges {
  const { integers: prefixes, end } = readDeltas(page, 1, most);
  const { bytes, starts, ends, length } = afterLengths(page.subarray(end), most);
  const offsets = new Int32Array(length + 1);
  for (let index = 0, size = 0; index < length; index++) {
    if (!(prefixes[index] >= 0 && prefixes[index] <= size)) throw new Error("a value's prefix is not there");
    size = prefixes[index] + ends[index] - starts[index];
    offsets[index + 1] = offsets[index] + size;
    if (offsets[index + 1] < 0) throw new Error("a page holds more than 2 GB");
  }
  const whole = Buffer.allocUnsafeSlow(offsets[length]);
  for (let index = 0, next = 0; index < length; index++) {
    const before = index === 0 ? 0 : offsets[index - 1];
    for (let at = before, stop = before + prefixes[index]; at < stop; at++) whole[next++] = whole[at];
    for (let at = starts[index], stop = ends[index]; at < stop; at++) whole[next++] = bytes[at];
  }
  return rangesBetween(whole, offsets);
}

/** The page has the first byte of every value, then the second, and so on. */
function interleaved(streams: Buffer, width: number): Buffer {
  const count = streams.length / width;
  if (!Number.isInteger(count)) throw new Error(TOO_FEW_VALUES);
  const whole = Buffer.allocUnsafeSlow(streams.length);
  for (let byte = 0, from = 0; byte < width; byte++) {
    for (let to = byte; to < whole.length; to += width) whole[to] = streams[from++];
  }
  return whole;
}
