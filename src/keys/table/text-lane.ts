import type { TextColumn } from "../../columns/column.js";
import { withRoom } from "../../support/buffers/int-arrays.js";
import { allocateWithSpare, wordsOf } from "../../support/buffers/words.js";
import { mix } from "../hash.js";
import { encodeUtf8, NO_FIT, viewOf } from "../utf8.js";
import type { KeptKeys } from "./kept-keys.js";
import { ABSENT, doublePairSlots, LONGEST_RUN, slotsFor, stir, touchEntries } from "./lane.js";
import { LONGEST_PACKED } from "./string-lane.js";

/** In bytes of UTF-8. A longer key is not worth a second copy. */
const LONGEST_TEXT = 2 ** 14;

export const isTextLength = (bytes: number): boolean => bytes > LONGEST_PACKED && bytes <= LONGEST_TEXT;

/** The strings of the current run, if they came as real values. */
const runBytes = allocateWithSpare(4 * LONGEST_TEXT);
const runWords = wordsOf(runBytes);
const runOffsets = new Int32Array(LONGEST_RUN + 1);
const runEnds = runOffsets.subarray(1);

export function isText(key: unknown): boolean {
  return typeof key === "string" && isTextLength(encodeUtf8(key, runBytes, 0, LONGEST_TEXT));
}

/**
 * The lane of strings that are too long to lie in a slot. A slot is `[hash, entry + 1]`, and the entry is `[id, length, ...UTF-8]`.
 * Its last word is the last four bytes, which may overlap those before them.
 */
export class TextLane {
  readonly #kept: KeptKeys;
  #slots: Int32Array = slotsFor(0, 2);
  #entries: Int32Array = new Int32Array(16);
  #entriesEnd = 0;
  #count = 0;

  constructor(kept: KeptKeys) {
    this.#kept = kept;
  }

  get bytes(): number {
    return this.#slots.byteLength + this.#entries.byteLength;
  }

  lookUpText(
    { bytes, starts, ends }: TextColumn,
    from: number,
    limit: number,
    ids: Int32Array,
    adding: boolean,
  ): number {
    let to = from;
    while (to < limit && isTextLength(ends[to] - starts[to])) to++;
    return this.#lookUp(viewOf(bytes), starts, ends, 0, from, to, ids, adding);
  }

  lookUpValues(keys: readonly unknown[], from: number, limit: number, ids: Int32Array, adding: boolean): number {
    let to = from;
    for (let start = 0; to < limit && start + LONGEST_TEXT <= runBytes.length; to++) {
      const key = keys[to];
      const end = typeof key === "string" ? encodeUtf8(key, runBytes, start, start + LONGEST_TEXT) : NO_FIT;
      if (!isTextLength(end - start)) break;
      runEnds[to - from] = end;
      start = end;
    }
    return this.#lookUp(runWords, runOffsets, runEnds, from, from, to, ids, adding);
  }

  /** @param first the row that `starts` and `ends` begin with */
  #lookUp(
    words: DataView,
    starts: Int32Array,
    ends: Int32Array,
    first: number,
    from: number,
    to: number,
    ids: Int32Array,
    adding: boolean,
  ): number {
    for (let row = from; row < to; row++) ids[row] = hashRange(words, starts[row - first], ends[row - first]);
    touchEntries(this.#slots, this.#entries, ids, from, to);
    for (let row = from; row < to; row++)
      ids[row] = this.#probe(words, starts[row - first], ends[row - first], ids[row], adding ? row : ABSENT);
    return to;
  }

  /** @param row where to note that the key came from, if it is to be added */
  #probe(words: DataView, start: number, end: number, hash: number, row: number): number {
    const slots = this.#slots;
    const mask = slots.length - 2;
    let at = hash & mask;
    for (; slots[at + 1] !== 0; at = (at + 2) & mask) {
      const entry = slots[at + 1] - 1;
      if (slots[at] === hash && holds(this.#entries, entry, words, start, end)) return this.#entries[entry];
    }
    if (row === ABSENT) return ABSENT;
    const id = this.#kept.idForRow(row);
    slots[at] = hash;
    slots[at + 1] = this.#store(id, words, start, end) + 1;
    if (++this.#count * 4 > slots.length) this.#slots = doublePairSlots(slots);
    return id;
  }

  #store(id: number, words: DataView, start: number, end: number): number {
    const entry = this.#entriesEnd;
    this.#entriesEnd += 3 + ((end - start) >> 2);
    const entries = withRoom(this.#entries, this.#entriesEnd);
    this.#entries = entries;
    entries[entry] = id;
    entries[entry + 1] = end - start;
    let next = entry + 2;
    let at = start;
    for (; at + 4 <= end; at += 4) entries[next++] = words.getInt32(at, true);
    entries[next] = words.getInt32(end - 4, true);
    return entry;
  }
}

function holds(entries: Int32Array, entry: number, words: DataView, start: number, end: number): boolean {
  if (entries[entry + 1] !== end - start) return false;
  let next = entry + 2;
  let at = start;
  for (; at + 4 <= end; at += 4) if (entries[next++] !== words.getInt32(at, true)) return false;
  return entries[next] === words.getInt32(end - 4, true);
}

/** Two running hashes, which the processor can work on at once. */
function hashRange(words: DataView, start: number, end: number): number {
  let even = end - start;
  let odd = 0x3c6ef372;
  for (let at = start; at + 8 < end; at += 8) {
    even = stir(even, words.getInt32(at, true));
    odd = stir(odd, words.getInt32(at + 4, true));
  }
  return mix(stir(mix(stir(even, words.getInt32(end - 8, true))), stir(odd, words.getInt32(end - 4, true))));
}
