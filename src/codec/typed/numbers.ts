// Typed arrays to and from the columns of numbers that `values/number-columns.ts` writes of real values.

import type { Numbers } from "../../columns/column.js";
import { copyExactly, IdBuffer } from "../../support/buffers/int-arrays.js";
import { type ByteReader, type ByteWriter, damagedBlock } from "../bytes.js";
import { Tag } from "../format.js";

/** For a few numbers, a loop beats making a view of their bytes. */
const LONGEST_LOOPED = 64;

const room = new IdBuffer();

export function writeTypedNumbers(numbers: Numbers, out: ByteWriter): void {
  const ints = numbers instanceof Int32Array ? numbers : room.forRows(numbers.length).subarray(0, numbers.length);
  if (numbers instanceof Int32Array || copyExactly(numbers, ints)) {
    writeTypedInts(ints, out);
  } else {
    out.u8(Tag.Float64);
    out.raw(bytesOf(numbers));
  }
}

export function writeTypedInts(ints: Int32Array, out: ByteWriter): void {
  const count = ints.length;
  let bits = 0;
  for (let i = 0; i < count && bits >>> 16 === 0; i++) bits |= ints[i];
  const tag = bits >>> 8 === 0 ? Tag.Uint8 : bits >>> 16 === 0 ? Tag.Uint16 : Tag.Int32;
  out.u8(tag);
  const start = out.claim(count * widthOf(tag));
  const { view, bytes } = out;
  if (tag === Tag.Uint8) for (let i = 0; i < count; i++) bytes[start + i] = ints[i];
  else if (tag === Tag.Uint16) for (let i = 0; i < count; i++) view.setUint16(start + 2 * i, ints[i], true);
  else if (count <= LONGEST_LOOPED) for (let i = 0; i < count; i++) view.setInt32(start + 4 * i, ints[i], true);
  else bytes.set(bytesOf(ints), start);
}

/** The bytes of each number under a tag from `Uint8` to `Float64`. */
export const widthOf = (tag: number): number => 1 << (tag - Tag.Uint8);

export function readTypedNumbers(count: number, input: ByteReader): Numbers {
  if (input.nextByte !== Tag.Float64) return readTypedInts(count, input);
  const start = input.take(1 + 8 * count) + 1;
  return new Float64Array(input.buffer.slice(start, input.at));
}

export function readTypedInts(count: number, input: ByteReader): Int32Array {
  const tag = input.u8();
  if (tag < Tag.Uint8 || tag > Tag.Int32) throw damagedBlock(`tag ${tag} stands where integers belong`);
  const start = input.take(count * widthOf(tag));
  if (tag === Tag.Int32) return new Int32Array(input.buffer.slice(start, input.at));
  const { view, bytes } = input;
  const ints = new Int32Array(count);
  if (tag === Tag.Uint8) for (let i = 0; i < count; i++) ints[i] = bytes[start + i];
  else for (let i = 0; i < count; i++) ints[i] = view.getUint16(start + 2 * i, true);
  return ints;
}

/** Reads lengths, and gives where each value starts and then where the last ends. */
export function readOffsets(count: number, input: ByteReader): Int32Array {
  const tag = input.u8();
  if (tag < Tag.Uint8 || tag > Tag.Int32) throw damagedBlock(`tag ${tag} stands where lengths belong`);
  const start = input.take(count * widthOf(tag));
  const { view, bytes } = input;
  const offsets = new Int32Array(count + 1);
  for (let i = 0, end = 0; i < count; i++) {
    end +=
      tag === Tag.Uint8
        ? bytes[start + i]
        : tag === Tag.Uint16
          ? view.getUint16(start + 2 * i, true)
          : view.getUint32(start + 4 * i, true);
    if (end > 0x7fffffff) throw damagedBlock("its lengths are impossible");
    offsets[i + 1] = end;
  }
  return offsets;
}

/** Reads 64-bit integers, unless one of them is not safe as a number. */
export function readSafeInt64s(count: number, input: ByteReader): Float64Array | undefined {
  const start = input.take(1 + 8 * count) + 1;
  const { view } = input;
  const numbers = new Float64Array(count);
  for (let i = 0; i < count; i++) {
    numbers[i] = view.getInt32(start + 8 * i + 4, true) * 2 ** 32 + view.getUint32(start + 8 * i, true);
    if (Math.abs(numbers[i]) > Number.MAX_SAFE_INTEGER) return undefined;
  }
  return numbers;
}

function bytesOf({ buffer, byteOffset, byteLength }: Numbers): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}
