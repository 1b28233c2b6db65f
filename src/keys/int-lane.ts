import { mix } from "./hash.js";
import type { KeptKeys } from "./kept-keys.js";
import { ABSENT, doublePairSlots, keepTouched, type Lane, placePair, slotsFor, WORDS_IN_CACHE } from "./lane.js";

/** Keys index an array directly once at least one in this many of the integers up to the largest is a key. */
const SPARSEST_DIRECT = 40;

const NO_WORDS = new Int32Array(0);

/** Whether the key equals a 32-bit integer. */
export function isIntKey(key: unknown): key is number | bigint {
  return typeof key === "number" ? (key | 0) === key : typeof key === "bigint" && BigInt.asIntN(32, key) === key;
}

/** One-to-one, so equal hashes mean equal keys. Salted, so keys that were bucketed by `hashKey` still spread. */
function hashInt(key: number): number {
  return mix(key ^ 0x3c6ef372);
}

/**
 * The lane of 32-bit integers. A slot is `[hash, id + 1]`, and the hash stands for the key. Ids, codes and counts tend
 * to fill a range from 0; such a range leaves the slots for an array that the keys index, with no probing.
 */
export class IntLane implements Lane {
  readonly #kept: KeptKeys;
  /** `id + 1` by key, for every key from 0 up to its length. */
  #direct = NO_WORDS;
  #slots: Int32Array;
  #slotsUsed = 0;
  #count = 0;
  #largest = -1;

  constructor(kept: KeptKeys, expectedKeys: number) {
    this.#kept = kept;
    this.#slots = slotsFor(expectedKeys, 2);
  }

  get bytes(): number {
    return this.#slots.byteLength + this.#direct.byteLength;
  }

  lookUp(key: number | bigint, adding: boolean): number {
    const int = Number(key) | 0;
    const id = idOf(int, this.#direct, this.#slots);
    return id === ABSENT && adding ? this.#insert(int, key) : id;
  }

  lookUpRun(keys: readonly unknown[], from: number, limit: number, ids: Int32Array, adding: boolean): number {
    const end = unboxRun(keys, from, limit, ids);
    let direct = this.#direct;
    let slots = this.#slots;
    if (direct.length + slots.length > WORDS_IN_CACHE) touchRun(ids, from, end, direct, slots);
    for (let i = from; i < end; i++) {
      const int = ids[i];
      let id = idOf(int, direct, slots);
      if (id === ABSENT && adding) {
        id = this.#insert(int, keys[i] as number | bigint);
        direct = this.#direct;
        slots = this.#slots;
      }
      ids[i] = id;
    }
    return end;
  }

  #insert(int: number, key: number | bigint): number {
    // `int` is never boxed, as a key that was computed as a double is, but it has lost the sign of -0.
    const id = typeof key === "number" && int !== 0 ? this.#kept.keepInt(int) : this.#kept.keep(key);
    this.#count++;
    if (int >= 0 && int < this.#direct.length) {
      this.#direct[int] = id + 1;
      return id;
    }
    placePair(this.#slots, hashInt(int), id + 1);
    if (int > this.#largest) this.#largest = int;
    if (++this.#slotsUsed * 4 > this.#slots.length) this.#makeRoom();
    return id;
  }

  #makeRoom(): void {
    if (this.#largest >= this.#direct.length && this.#largest < this.#count * SPARSEST_DIRECT) this.#widenDirect();
    else this.#slots = doublePairSlots(this.#slots);
  }

  /** Leaves only negative keys in the slots. */
  #widenDirect(): void {
    const direct = new Int32Array(2 ** (32 - Math.clz32(this.#largest)));
    direct.set(this.#direct);
    const old = this.#slots;
    const negative: number[] = [];
    for (let at = 0; at < old.length; at += 2) {
      if (old[at + 1] === 0) continue;
      const int = Number(this.#kept.at(old[at + 1] - 1)) | 0;
      if (int >= 0) direct[int] = old[at + 1];
      else negative.push(at);
    }
    this.#direct = direct;
    this.#slots = slotsFor(negative.length + 1, 2);
    this.#slotsUsed = negative.length;
    for (const at of negative) placePair(this.#slots, old[at], old[at + 1]);
  }
}

function unboxRun(keys: readonly unknown[], from: number, limit: number, ints: Int32Array): number {
  for (let i = from; i < limit; i++) {
    const key = keys[i];
    if (typeof key === "number" && (key | 0) === key) ints[i] = key;
    else if (isIntKey(key)) ints[i] = Number(key);
    else return i;
  }
  return limit;
}

function touchRun(ints: Int32Array, from: number, to: number, direct: Int32Array, slots: Int32Array): void {
  const mask = slots.length - 2;
  let sum = 0;
  for (let i = from; i < to; i++) {
    const int = ints[i];
    sum ^= int >= 0 && int < direct.length ? direct[int] : slots[hashInt(int) & mask];
  }
  keepTouched(sum);
}

function idOf(int: number, direct: Int32Array, slots: Int32Array): number {
  if (int >= 0 && int < direct.length) return direct[int] - 1;
  const hash = hashInt(int);
  const mask = slots.length - 2;
  let at = hash & mask;
  while (slots[at] !== hash && slots[at + 1] !== 0) at = (at + 2) & mask;
  return slots[at + 1] - 1;
}
