import { keysEqual } from "./equality.js";
import { hashKey, mix } from "./hash.js";
import { isIntKey } from "./int-lane.js";
import type { KeptKeys } from "./kept-keys.js";
import { ABSENT, doublePairSlots, type Lane, slotsFor, touchSlots } from "./lane.js";

/** The lane of every key that is neither a string nor a 32-bit integer. A slot is `[hash, id + 1]`. */
export class GeneralLane implements Lane {
  readonly #kept: KeptKeys;
  #slots: Int32Array;
  #count = 0;

  constructor(kept: KeptKeys, expectedKeys: number) {
    this.#kept = kept;
    this.#slots = slotsFor(expectedKeys, 2);
  }

  get bytes(): number {
    return this.#slots.byteLength;
  }

  lookUp(key: unknown, adding: boolean): number {
    return this.#probe(key, slotHash(key), adding);
  }

  lookUpRun(keys: readonly unknown[], from: number, limit: number, ids: Int32Array, adding: boolean): number {
    let end = from;
    for (; end < limit; end++) {
      const key = keys[end];
      if (typeof key === "string" || isIntKey(key)) break;
      ids[end] = slotHash(key);
    }
    touchSlots(this.#slots, this.#slots.length - 2, ids, from, end);
    for (let i = from; i < end; i++) ids[i] = this.#probe(keys[i], ids[i], adding);
    return end;
  }

  #probe(key: unknown, hash: number, adding: boolean): number {
    const slots = this.#slots;
    const mask = slots.length - 2;
    for (let at = hash & mask; ; at = (at + 2) & mask) {
      const id = slots[at + 1] - 1;
      if (id === ABSENT) return adding ? this.#insert(at, hash, key) : ABSENT;
      if (slots[at] === hash && keysEqual(this.#kept.byId[id], key)) return id;
    }
  }

  #insert(at: number, hash: number, key: unknown): number {
    const id = this.#kept.keep(key);
    const slots = this.#slots;
    slots[at] = hash;
    slots[at + 1] = id + 1;
    if (++this.#count * 4 > slots.length) this.#slots = doublePairSlots(slots);
    return id;
  }
}

/** Mixed once more, so that keys that were bucketed by `hashKey` still spread. */
function slotHash(key: unknown): number {
  return mix(hashKey(key));
}
