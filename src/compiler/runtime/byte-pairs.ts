// Tables that are indexed by a byte of UTF-8 and the one after it, read as a little-endian number. A loop over such a table
// treats characters of every width alike, and so has no branch that the processor would guess wrongly.

import { widthOf } from "./characters.js";

export const PAIRS = 1 << 16;

/** Gives an entry to every pair that begins with ASCII or inside a character, where the second byte tells nothing. */
export function fillNarrow(table: Uint8Array | Uint16Array, entryOf: (byte: number) => number): void {
  for (let byte = 0; byte < 0xc0; byte++) table[byte] = entryOf(byte);
  for (let filled = 256; filled < PAIRS; filled *= 2) table.copyWithin(filled, 0, filled);
}

/** All the characters that begin with a pair: one of two bytes, 64 of three, or 4,096 of four. */
export function charactersOf(pair: number): string[] {
  const width = widthOf(pair & 255);
  const openBits = 6 * (width - 2);
  const first = (((pair & (0x7f >> width)) << 6) | ((pair >> 8) & 63)) << openBits;
  return Array.from({ length: 1 << openBits }, (_, offset) => String.fromCodePoint(first + offset));
}
