import type { TextColumn } from "../../columns/column.js";
import { absorb } from "../hash.js";
import { encodeUtf8, NO_FIT, viewOf } from "../utf8.js";
import type { KeptKeys } from "./kept-keys.js";
import { ABSENT, absentRows, LONGEST_RUN, noteAbsent, slotsFor, touchSlots, wordIfEqual } from "./lane.js";

/** In bytes of UTF-8. */
export const LONGEST_PACKED = 12;

const spare = Buffer.alloc(LONGEST_PACKED + 4);
const spareView = viewOf(spare);

export function isShortString(key: unknown): boolean {
  return typeof key === "string" && encodeUtf8(key, spare, 0, LONGEST_PACKED) !== NO_FIT;
}

/** For each length, which bits of the three words its bytes fill. */
const MASKS = Int32Array.from({ length: 3 * (LONGEST_PACKED + 1) }, (_, at) => {
  const bytes = Math.floor(at / 3) - 4 * (at % 3);
  return bytes >= 4 ? -1 : (1 << (8 * Math.max(0, bytes))) - 1;
});

/** The three words of each string in the current run. No user code runs while they are in use. */
const runWords = new Int32Array(LONGEST_RUN * 3);

/**
 * The lane of short strings. A slot is three words and `id + 1`. The words are the string's UTF-8, inverted and padded with zeros.
 * No byte of UTF-8 is 255, so they tell its length too.
 */
export class StringLane {
  readonly #kept: KeptKeys;
  #slots: Int32Array = slotsFor(0, 4);
  #count = 0;

  constructor(kept: KeptKeys) {
    this.#kept = kept;
  }

  get bytes(): number {
    return this.#slots.byteLength;
  }

  lookUpValues(keys: readonly unknown[], from: number, limit: number, ids: Int32Array, adding: boolean): number {
    return this.#probe(from, packStrings(keys, from, limit, ids), ids, adding);
  }

  lookUpText(text: TextColumn, from: number, limit: number, ids: Int32Array, adding: boolean): number {
    return this.#probe(from, packRanges(text, from, limit, ids), ids, adding);
  }

  /** Replaces hashes by ids. */
  #probe(from: number, to: number, ids: Int32Array, adding: boolean): number {
    touchSlots(this.#slots, this.#slots.length - 4, ids, from, to);
    guessIds(this.#slots, from, to, ids);
    for (let next = 0, count = noteAbsent(ids, from, to); next < count; next++) {
      const row = absentRows[next];
      const word = 3 * (row - from);
      const slots = this.#slots;
      const at = slotOf(slots, runWords[word], runWords[word + 1], runWords[word + 2]);
      const id = slots[at + 3] - 1;
      ids[row] = id === ABSENT && adding ? this.#insert(at, row, word) : id;
    }
    return to;
  }

  #insert(at: number, row: number, wordsAt: number): number {
    const id = this.#kept.idForRow(row);
    const slots = this.#slots;
    slots[at] = runWords[wordsAt];
    slots[at + 1] = runWords[wordsAt + 1];
    slots[at + 2] = runWords[wordsAt + 2];
    slots[at + 3] = id + 1;
    if (++this.#count * 8 > slots.length) this.#slots = doubleSlots(slots);
    return id;
  }
}

function guessIds(slots: Int32Array, from: number, to: number, ids: Int32Array): void {
  const mask = slots.length - 4;
  for (let row = from, word = 0; row < to; row++, word = (word + 3) | 0) {
    const at = ids[row] & mask;
    const difference =
      (slots[at] ^ runWords[word]) |
      (slots[at | 1] ^ runWords[(word + 1) | 0]) |
      (slots[at | 2] ^ runWords[(word + 2) | 0]);
    ids[row] = (wordIfEqual(slots[at | 3], difference) - 1) | 0;
  }
}

/** The string's slot, or the free one where it belongs. */
function slotOf(slots: Int32Array, first: number, second: number, third: number): number {
  const mask = slots.length - 4;
  let at = hashWords(first, second, third) & mask;
  while (((slots[at] ^ first) | (slots[at | 1] ^ second) | (slots[at | 2] ^ third)) !== 0 && slots[at | 3] !== 0)
    at = (at + 4) & mask;
  return at;
}

function packRanges({ bytes, starts, ends }: TextColumn, from: number, limit: number, hashes: Int32Array): number {
  const view = viewOf(bytes);
  const lastSafeStart = bytes.length - LONGEST_PACKED;
  for (let row = from; row < limit; row++) {
    const start = starts[row];
    const length = ends[row] - start;
    if (length > LONGEST_PACKED) return row;
    if (start <= lastSafeStart) {
      hashes[row] = pack(view, start, length, 3 * (row - from));
    } else {
      for (let at = 0; at < length; at++) spare[at] = bytes[start + at];
      hashes[row] = pack(spareView, 0, length, 3 * (row - from));
    }
  }
  return limit;
}

function packStrings(keys: readonly unknown[], from: number, limit: number, hashes: Int32Array): number {
  for (let row = from; row < limit; row++) {
    const key = keys[row];
    if (typeof key !== "string" || key.length > LONGEST_PACKED) return row;
    let first = 0;
    let second = 0;
    let third = 0;
    let range = 0;
    for (let i = key.length - 1; i >= 0; i--) {
      const code = key.charCodeAt(i);
      range |= code;
      third = (third << 8) | (second >>> 24);
      second = (second << 8) | (first >>> 24);
      first = (first << 8) | (code ^ 255);
    }
    if (range < 128) {
      hashes[row] = putWords(first, second, third, 3 * (row - from));
    } else {
      const length = encodeUtf8(key, spare, 0, LONGEST_PACKED);
      if (length === NO_FIT) return row;
      hashes[row] = pack(spareView, 0, length, 3 * (row - from));
    }
  }
  return limit;
}

function pack(view: DataView, start: number, length: number, wordsAt: number): number {
  const first = ~view.getInt32(start, true) & MASKS[3 * length];
  const second = ~view.getInt32(start + 4, true) & MASKS[3 * length + 1];
  const third = ~view.getInt32(start + 8, true) & MASKS[3 * length + 2];
  return putWords(first, second, third, wordsAt);
}

/** Puts a string's words into `runWords`, and returns their hash. */
function putWords(first: number, second: number, third: number, wordsAt: number): number {
  runWords[wordsAt] = first;
  runWords[wordsAt + 1] = second;
  runWords[wordsAt + 2] = third;
  return hashWords(first, second, third);
}

function hashWords(first: number, second: number, third: number): number {
  const hash = absorb(absorb(first, Math.imul(third, 0x85ebca6b)), second);
  return hash ^ (hash >>> 16);
}

function doubleSlots(old: Int32Array): Int32Array {
  const slots = new Int32Array(old.length * 2);
  const mask = slots.length - 4;
  for (let from = 0; from < old.length; from += 4) {
    if (old[from + 3] === 0) continue;
    let at = hashWords(old[from], old[from + 1], old[from + 2]) & mask;
    while (slots[at + 3] !== 0) at = (at + 4) & mask;
    slots[at] = old[from];
    slots[at + 1] = old[from + 1];
    slots[at + 2] = old[from + 2];
    slots[at + 3] = old[from + 3];
  }
  return slots;
}
