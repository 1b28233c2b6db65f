// Scanners look at four bytes at a time, as one little-endian word, and so may read a little past the end of their text.

export const SPARE_BYTES = 8;

/** Uninitialised bytes in memory of their own, with spare ones after them. */
export function allocateWithSpare(length: number): Buffer {
  return Buffer.allocUnsafeSlow(length + SPARE_BYTES).subarray(0, length);
}

export function copyWithSpare(bytes: Uint8Array): Buffer {
  const copy = allocateWithSpare(bytes.length);
  copy.set(bytes);
  return copy;
}

/** The bytes, or a copy if their memory has none to spare after `end`. */
export function withSpare(bytes: Buffer, end = bytes.length): Buffer {
  return bytes.byteOffset + end + SPARE_BYTES <= bytes.buffer.byteLength ? bytes : copyWithSpare(bytes);
}

/** A view that reaches over the spare bytes too. */
export function wordsOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset);
}

/** The place in a word of the first byte that has a bit set in `marks`. */
export function firstMarked(marks: number): number {
  return (31 - Math.clz32(marks & -marks)) >> 3;
}
