import { valueAt } from "../../columns/values.js";
import { withRoom } from "../../support/buffers/int-arrays.js";
import type { KeyColumn } from "../columns/key-columns.js";
import { keysEqual } from "../equality.js";
import { hashKey, mix } from "../hash.js";
import type { KeptKeys } from "./kept-keys.js";
import { ABSENT, doublePairSlots, slotsFor, touchEntries } from "./lane.js";
import { hashSpelled, spelled, spellingEnds, spellRun, UNSPELLABLE, WORDS_FOR_EACH_KEY } from "./spelling.js";

/** Entries are found by a 32-bit offset. Past this, new ones leave their spelling out. */
const MOST_ENTRY_WORDS = 2 ** 30;

/**
 * The lane of every key that has no lane of its own. A slot is `[hash, entry + 1]`, and the
 * entry is `[id, length, ...spelling]`. With no spelling, it is `[id, ~index]`, and is compared through the real key that is held at that index.
 */
export class GeneralLane {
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

  /** Takes all the keys up to `to`. */
  lookUp(keys: KeyColumn, from: number, to: number, ids: Int32Array, adding: boolean): number {
    spellRun(keys, from, to - from);
    for (let row = from; row < to; row++) {
      const end = spellingEnds[row - from];
      // Mixed once more, so that keys that were bucketed by `hashKey` still spread.
      ids[row] =
        end === UNSPELLABLE ? mix(hashKey(valueAt(keys, row))) : hashSpelled((row - from) * WORDS_FOR_EACH_KEY, end);
    }
    touchEntries(this.#slots, this.#entries, ids, from, to);
    for (let row = from; row < to; row++) ids[row] = this.#probe(keys, row, ids[row], row - from, adding);
    return to;
  }

  #probe(keys: KeyColumn, row: number, hash: number, position: number, adding: boolean): number {
    const slots = this.#slots;
    const mask = slots.length - 2;
    for (let at = hash & mask; ; at = (at + 2) & mask) {
      const entry = slots[at + 1] - 1;
      if (entry === ABSENT) return adding ? this.#insert(at, hash, keys, row, position) : ABSENT;
      if (slots[at] === hash && this.#holds(entry, keys, row, position)) return this.#entries[entry];
    }
  }

  #holds(entry: number, keys: KeyColumn, row: number, position: number): boolean {
    const entries = this.#entries;
    const length = entries[entry + 1];
    if (length < 0) return keysEqual(this.#kept.heldAt(~length), valueAt(keys, row));
    const start = position * WORDS_FOR_EACH_KEY;
    if (start + length !== spellingEnds[position]) return false;
    for (let i = 0; i < length; i++) if (entries[entry + 2 + i] !== spelled[start + i]) return false;
    return true;
  }

  #insert(at: number, hash: number, keys: KeyColumn, row: number, position: number): number {
    const id = this.#kept.idForRow(row);
    const entry = this.#entriesEnd;
    const start = position * WORDS_FOR_EACH_KEY;
    const length =
      spellingEnds[position] === UNSPELLABLE || entry >= MOST_ENTRY_WORDS ? 0 : spellingEnds[position] - start;
    this.#entriesEnd += 2 + length;
    const entries = withRoom(this.#entries, this.#entriesEnd);
    this.#entries = entries;
    entries[entry] = id;
    entries[entry + 1] = length > 0 ? length : ~this.#kept.hold(id, valueAt(keys, row));
    for (let i = 0; i < length; i++) entries[entry + 2 + i] = spelled[start + i];

    const slots = this.#slots;
    slots[at] = hash;
    slots[at + 1] = entry + 1;
    if (++this.#count * 4 > slots.length) this.#slots = doublePairSlots(slots);
    return id;
  }
}
