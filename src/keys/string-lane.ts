import { absorb, hashString } from "./hash.js";
import type { KeptKeys } from "./kept-keys.js";
import { ABSENT, type Lane, LONGEST_RUN, slotsFor, touchSlots } from "./lane.js";

const LONGEST_PACKED = 12;

export function isShortString(key: unknown): key is string {
  return typeof key === "string" && key.length <= LONGEST_PACKED;
}

/** The three words of each string in the current run. No user code runs while they are in use. */
const runWords = new Int32Array(LONGEST_RUN * 3);

/**
 * The lane of short strings. A slot is three words and `id + 1`. Characters from U+0001 to U+00FF are packed into
 * the words and padded with zeros, so finding them never reads the kept string. For any other string the words are
 * `[0, hash, length]`, which no packed string can be, and the kept string settles a match.
 */
export class StringLane implements Lane {
  readonly #kept: KeptKeys;
  #slots: Int32Array;
  #count = 0;

  constructor(kept: KeptKeys, expectedKeys: number) {
    this.#kept = kept;
    this.#slots = slotsFor(expectedKeys, 4);
  }

  get bytes(): number {
    return this.#slots.byteLength;
  }

  lookUp(key: string, adding: boolean): number {
    return this.#probe(key, pack(key, 0), 0, adding);
  }

  lookUpRun(keys: readonly unknown[], from: number, limit: number, ids: Int32Array, adding: boolean): number {
    const end = packRun(keys, from, limit, ids);
    touchSlots(this.#slots, this.#slots.length - 4, ids, from, end);
    for (let i = from; i < end; i++) ids[i] = this.#probe(keys[i] as string, ids[i], (i - from) * 3, adding);
    return end;
  }

  #probe(key: string, hash: number, wordsAt: number, adding: boolean): number {
    const slots = this.#slots;
    const mask = slots.length - 4;
    const first = runWords[wordsAt];
    const second = runWords[wordsAt + 1];
    const third = runWords[wordsAt + 2];
    for (let at = hash & mask; ; at = (at + 4) & mask) {
      const id = slots[at + 3] - 1;
      if (id === ABSENT) return adding ? this.#insert(at, key, wordsAt) : ABSENT;
      const difference = (slots[at] ^ first) | (slots[at + 1] ^ second) | (slots[at + 2] ^ third);
      if (difference === 0 && (first !== 0 || this.#kept.at(id) === key)) return id;
    }
  }

  #insert(at: number, key: string, wordsAt: number): number {
    const id = this.#kept.keep(key);
    const slots = this.#slots;
    slots[at] = runWords[wordsAt];
    slots[at + 1] = runWords[wordsAt + 1];
    slots[at + 2] = runWords[wordsAt + 2];
    slots[at + 3] = id + 1;
    if (++this.#count * 8 > slots.length) this.#slots = doubleSlots(slots);
    return id;
  }
}

function packRun(keys: readonly unknown[], from: number, limit: number, hashes: Int32Array): number {
  for (let i = from; i < limit; i++) {
    const key = keys[i];
    if (!isShortString(key)) return i;
    hashes[i] = pack(key, (i - from) * 3);
  }
  return limit;
}

/** Puts the string's three words into `runWords` and returns their hash. */
function pack(text: string, wordsAt: number): number {
  const length = text.length;
  let first = 0;
  let second = 0;
  let third = 0;
  // Gets a bit above the lowest eight from any character that is 0 or more than 255.
  let range = 0;
  for (let i = length - 1; i >= 0; i--) {
    const code = text.charCodeAt(i);
    range |= code | (code - 1);
    third = (third << 8) | (second >>> 24);
    second = (second << 8) | (first >>> 24);
    first = (first << 8) | code;
  }
  if (range >>> 8 !== 0) {
    first = 0;
    second = hashString(text);
    third = length;
  }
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
