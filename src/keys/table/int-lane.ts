import type { Numbers } from "../../columns/column.js";
import { mix } from "../hash.js";
import type { KeptKeys } from "./kept-keys.js";
import { ABSENT, absentRows, LONGEST_RUN, noteAbsent, slotsFor, wordIfEqual } from "./lane.js";

/** Keys index an array directly once at least one in this many of the integers up to the largest is a key. */
const SPARSEST_DIRECT = 40;

const NO_WORDS = new Int32Array(0);

/** Whether the key equals a 32-bit integer. */
export function isIntKey(key: unknown): key is number | bigint {
  return typeof key === "number" ? (key | 0) === key : typeof key === "bigint" && BigInt.asIntN(32, key) === key;
}

/** Salted, so keys that were bucketed by `hashKey` still spread. */
function hashInt(key: number): number {
  return mix(key ^ 0x3c6ef372);
}

/** The keys of a run that came as doubles or as real values. */
const run = new Int32Array(LONGEST_RUN);

/**
 * The lane of 32-bit integers. A slot is `[key, id + 1]`. Ids, codes and counts tend to fill a range from 0; such a range leaves
 * the slots for an array that the keys index, with no probing.
 */
export class IntLane {
  readonly #kept: KeptKeys;
  /** `id + 1` by key, for every key from 0 up to its length. */
  #direct: Int32Array = NO_WORDS;
  #slots: Int32Array = slotsFor(0, 2);
  #slotsUsed = 0;
  #count = 0;
  #largest = -1;

  constructor(kept: KeptKeys) {
    this.#kept = kept;
  }

  get bytes(): number {
    return this.#slots.byteLength + this.#direct.byteLength;
  }

  lookUpNumbers(numbers: Numbers, from: number, limit: number, ids: Int32Array, adding: boolean): number {
    if (numbers instanceof Int32Array) return this.#lookUp(numbers, 0, from, limit, ids, adding);
    let end = from;
    for (; end < limit && (numbers[end] | 0) === numbers[end]; end++) run[end - from] = numbers[end];
    return this.#lookUp(run, from, from, end, ids, adding);
  }

  lookUpValues(keys: readonly unknown[], from: number, limit: number, ids: Int32Array, adding: boolean): number {
    let end = from;
    for (; end < limit; end++) {
      const key = keys[end];
      if (typeof key === "number" && (key | 0) === key) run[end - from] = key;
      else if (isIntKey(key)) run[end - from] = Number(key);
      else break;
    }
    return this.#lookUp(run, from, from, end, ids, adding);
  }

  /** @param first the row that `ints` starts with */
  #lookUp(ints: Int32Array, first: number, from: number, to: number, ids: Int32Array, adding: boolean): number {
    const areDirect = guessIds(ints, first, from, to, this.#direct, this.#slots, ids);
    if (areDirect && !adding) return to;
    for (let next = 0, count = noteAbsent(ids, from, to); next < count; next++) {
      const row = absentRows[next];
      const int = ints[row - first];
      const direct = this.#direct;
      const id = (int >= 0 && int < direct.length ? direct[int] : this.#slots[slotOf(int, this.#slots) + 1]) - 1;
      ids[row] = id === ABSENT && adding ? this.#insert(int, row) : id;
    }
    return to;
  }

  #insert(int: number, row: number): number {
    const id = this.#kept.idForRow(row);
    this.#count++;
    if (int > this.#largest) this.#largest = int;
    this.#place(int, id + 1);
    if (this.#slotsUsed * 4 > this.#slots.length) this.#makeRoom();
    return id;
  }

  #place(int: number, word: number): void {
    if (int >= 0 && int < this.#direct.length) {
      this.#direct[int] = word;
      return;
    }
    const at = slotOf(int, this.#slots);
    this.#slots[at] = int;
    this.#slots[at + 1] = word;
    this.#slotsUsed++;
  }

  #makeRoom(): void {
    const old = this.#slots;
    let staying = this.#slotsUsed;
    if (this.#largest >= this.#direct.length && this.#largest < this.#count * SPARSEST_DIRECT) {
      const direct = new Int32Array(2 ** (32 - Math.clz32(this.#largest)));
      direct.set(this.#direct);
      this.#direct = direct;
      staying = 0;
      for (let at = 0; at < old.length; at += 2) if (old[at] < 0) staying++;
    }
    this.#slots = slotsFor(staying + 1, 2);
    this.#slotsUsed = 0;
    for (let at = 0; at < old.length; at += 2) if (old[at + 1] !== 0) this.#place(old[at], old[at + 1]);
  }
}

/** Returns whether every key indexed the array. */
function guessIds(
  ints: Int32Array,
  first: number,
  from: number,
  to: number,
  direct: Int32Array,
  slots: Int32Array,
  ids: Int32Array,
): boolean {
  const mask = slots.length - 2;
  let areDirect = true;
  for (let row = from; row < to; row++) {
    const int = ints[(row - first) | 0];
    if (int >= 0 && int < direct.length) {
      ids[row] = (direct[int] - 1) | 0;
    } else {
      const at = hashInt(int) & mask;
      ids[row] = (wordIfEqual(slots[at + 1], slots[at] ^ int) - 1) | 0;
      areDirect = false;
    }
  }
  return areDirect;
}

/** The key's slot, or the free one where it belongs. */
function slotOf(int: number, slots: Int32Array): number {
  const mask = slots.length - 2;
  let at = hashInt(int) & mask;
  while (slots[at] !== int && slots[at + 1] !== 0) at = (at + 2) & mask;
  return at;
}
