import { type ByteReader, type ByteWriter, damagedBlock } from "../bytes.js";
import { BINARY_TYPES, Tag } from "../format.js";
import { readInts, writeNumbers } from "./number-columns.js";

export type Binary = ArrayBuffer | ArrayBufferView;

const TYPE_NAMES: readonly string[] = BINARY_TYPES;

/** The value's index in `BINARY_TYPES`, or -1. */
export function binaryTypeOf(value: object): number {
  if (Buffer.isBuffer(value)) return 0;
  return TYPE_NAMES.indexOf((value as Uint8Array)[Symbol.toStringTag]);
}

/** The values are all of one type. */
export function writeBinaries(values: readonly Binary[], out: ByteWriter): void {
  out.u8(Tag.Binary);
  out.u8(binaryTypeOf(values[0]));
  writeNumbers(
    values.map((value) => value.byteLength),
    out,
  );
  for (const value of values) if (value.byteLength > 0) out.raw(bytesOf(value));
}

export function readBinaries(count: number, input: ByteReader): Binary[] {
  const type = input.u8();
  return readInts(input.u8(), count, input).map((length) =>
    binaryFrom(type, new Uint8Array(input.buffer, input.take(length), length)),
  );
}

export function copyBinary(value: Binary): Binary {
  return binaryFrom(binaryTypeOf(value), bytesOf(value));
}

export function bytesOf(value: Binary): Uint8Array {
  if (value instanceof Uint8Array) return value;
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  return new Uint8Array(value);
}

/** Copies the bytes. */
function binaryFrom(type: number, bytes: Uint8Array): Binary {
  const name = BINARY_TYPES[type];
  if (name === "Buffer") return Buffer.from(bytes);
  const copy = new Uint8Array(bytes);
  if (name === "Uint8Array") return copy;
  if (name === "ArrayBuffer") return copy.buffer;
  const View = Reflect.get(globalThis, name) as (new (buffer: ArrayBuffer) => ArrayBufferView) | undefined;
  if (View === undefined) throw damagedBlock(`this Node has no binary type ${name ?? type}`);
  return new View(copy.buffer);
}
