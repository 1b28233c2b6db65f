import { mix } from "./hash.js";
import type { KeptKeys } from "./kept-keys.js";
import { ABSENT, doublePairSlots, type Lane, slotsFor, touchSlots } from "./lane.js";

/** Whether the key equals a 32-bit integer. */
export function isIntKey(key: unknown): key is number | bigint {
  return typeof key === "number" ? (key | 0) === key : typeof key === "bigint" && BigInt.asIntN(32, key) === key;
}

/** One-to-one, so equal hashes mean equal keys. Salted, so keys that were bucketed by `hashKey` still spread. */
function hashInt(key: number): number {
  return mix(key ^ 0x3c6ef372);
}

/** The lane of 32-bit integers. A slot is `[hash, id + 1]`, and the hash stands for the key. */
export class IntLane implements Lane {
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

  lookUp(key: number | bigint, adding: boolean): number {
    const hash = hashInt(typeof key === "number" ? key : Number(key));
    const at = probe(this.#slots, hash);
    const id = this.#slots[at + 1] - 1;
    return id === ABSENT && adding ? this.#insert(at, hash, key) : id;
  }

  lookUpRun(keys: readonly unknown[], from: number, limit: number, ids: Int32Array, adding: boolean): number {
    const end = hashRun(keys, from, limit, ids);
    let slots = this.#slots;
    touchSlots(slots, slots.length - 2, ids, from, end);
    for (let i = from; i < end; i++) {
      const hash = ids[i];
      const at = probe(slots, hash);
      let id = slots[at + 1] - 1;
      if (id === ABSENT && adding) {
        id = this.#insert(at, hash, keys[i] as number | bigint);
        slots = this.#slots;
      }
      ids[i] = id;
    }
    return end;
  }

  #insert(at: number, hash: number, key: number | bigint): number {
    // `| 0` unboxes an integer that was computed as a double, but would lose the sign of -0.
    const id = typeof key === "number" ? this.#kept.keepInt(key === 0 ? key : key | 0) : this.#kept.keep(key);
    const slots = this.#slots;
    slots[at] = hash;
    slots[at + 1] = id + 1;
    if (++this.#count * 4 > slots.length) this.#slots = doublePairSlots(slots);
    return id;
  }
}

function hashRun(keys: readonly unknown[], from: number, limit: number, hashes: Int32Array): number {
  for (let i = from; i < limit; i++) {
    const key = keys[i];
    if (typeof key === "number" && (key | 0) === key) hashes[i] = hashInt(key);
    else if (isIntKey(key)) hashes[i] = hashInt(Number(key));
    else return i;
  }
  return limit;
}

/** The slot that holds this hash, or the free one where it belongs. */
function probe(slots: Int32Array, hash: number): number {
  const mask = slots.length - 2;
  let at = hash & mask;
  while (slots[at] !== hash && slots[at + 1] !== 0) at = (at + 2) & mask;
  return at;
}
