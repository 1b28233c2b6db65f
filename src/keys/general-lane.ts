import { keysEqual } from "./equality.js";
import { hashKey, mix } from "./hash.js";
import { isIntKey } from "./int-lane.js";
import type { KeptKeys } from "./kept-keys.js";
import {
  ABSENT,
  doublePairSlots,
  keepTouched,
  type Lane,
  LONGEST_RUN,
  slotsFor,
  touchSlots,
  WORDS_IN_CACHE,
} from "./lane.js";
import { hashSpelled, spell, spelled, UNSPELLABLE } from "./spelling.js";
import { isShortString } from "./string-lane.js";

/** Where in `spelled` each key of the current run starts, and so where the one before it ends. */
const starts = new Int32Array(LONGEST_RUN + 1);

/** Entries are found by a 32-bit offset. Past this, new ones leave their spelling out. */
const MOST_ENTRY_WORDS = 2 ** 30;

/**
 * The lane of every key that is neither a short string nor a 32-bit integer. A slot is `[hash, entry + 1]`, and the
 * entry is `[id, length, ...spelling]`. An entry with no spelling is compared through its kept key.
 */
export class GeneralLane implements Lane {
  readonly #kept: KeptKeys;
  #slots: Int32Array;
  #entries = new Int32Array(16);
  #entriesEnd = 0;
  #count = 0;

  constructor(kept: KeptKeys, expectedKeys: number) {
    this.#kept = kept;
    this.#slots = slotsFor(expectedKeys, 2);
  }

  get bytes(): number {
    return this.#slots.byteLength + this.#entries.byteLength;
  }

  lookUp(key: unknown, adding: boolean): number {
    return this.#probe(key, spellAndHash(key, 0), 0, adding);
  }

  lookUpRun(keys: readonly unknown[], from: number, limit: number, ids: Int32Array, adding: boolean): number {
    let end = from;
    for (; end < limit; end++) {
      const key = keys[end];
      if (isShortString(key) || isIntKey(key)) break;
      ids[end] = spellAndHash(key, end - from);
    }
    if (this.#slots.length + this.#entriesEnd > WORDS_IN_CACHE) this.#touch(ids, from, end);
    for (let i = from; i < end; i++) ids[i] = this.#probe(keys[i], ids[i], i - from, adding);
    return end;
  }

  #touch(hashes: Int32Array, from: number, to: number): void {
    const slots = this.#slots;
    const entries = this.#entries;
    const mask = slots.length - 2;
    touchSlots(slots, mask, hashes, from, to);
    let sum = 0;
    for (let i = from; i < to; i++) {
      let at = hashes[i] & mask;
      while (slots[at] !== hashes[i] && slots[at + 1] !== 0) at = (at + 2) & mask;
      sum ^= entries[slots[at + 1]];
    }
    keepTouched(sum);
  }

  #probe(key: unknown, hash: number, position: number, adding: boolean): number {
    const slots = this.#slots;
    const mask = slots.length - 2;
    for (let at = hash & mask; ; at = (at + 2) & mask) {
      const entry = slots[at + 1] - 1;
      if (entry === ABSENT) return adding ? this.#insert(at, hash, key, position) : ABSENT;
      if (slots[at] === hash && this.#holds(entry, key, position)) return this.#entries[entry];
    }
  }

  #holds(entry: number, key: unknown, position: number): boolean {
    const entries = this.#entries;
    const length = entries[entry + 1];
    if (length === 0) return keysEqual(this.#kept.at(entries[entry]), key);
    const start = starts[position];
    if (length !== starts[position + 1] - start) return false;
    for (let i = 0; i < length; i++) if (entries[entry + 2 + i] !== spelled[start + i]) return false;
    return true;
  }

  #insert(at: number, hash: number, key: unknown, position: number): number {
    const id = this.#kept.keep(key);
    const slots = this.#slots;
    slots[at] = hash;
    slots[at + 1] = this.#addEntry(id, position) + 1;
    if (++this.#count * 4 > slots.length) this.#slots = doublePairSlots(slots);
    return id;
  }

  #addEntry(id: number, position: number): number {
    const entry = this.#entriesEnd;
    const start = starts[position];
    const length = entry < MOST_ENTRY_WORDS ? starts[position + 1] - start : 0;
    this.#entriesEnd += 2 + length;
    if (this.#entriesEnd > this.#entries.length) {
      const larger = new Int32Array(this.#entriesEnd * 2);
      larger.set(this.#entries);
      this.#entries = larger;
    }
    const entries = this.#entries;
    entries[entry] = id;
    entries[entry + 1] = length;
    for (let i = 0; i < length; i++) entries[entry + 2 + i] = spelled[start + i];
    return entry;
  }
}

/** Spells the key at this position of the run, if it can be spelled, and returns its hash. */
function spellAndHash(key: unknown, position: number): number {
  const start = starts[position];
  const end = spell(key, start);
  starts[position + 1] = end === UNSPELLABLE ? start : end;
  // Mixed once more, so that keys that were bucketed by `hashKey` still spread.
  return end === UNSPELLABLE ? mix(hashKey(key)) : hashSpelled(start, end);
}
