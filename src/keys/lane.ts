/**
 * A lane is an open-addressing table for one type of key. Its slots lie in one `Int32Array`, each ending in the key's
 * id plus one, so that 0 marks a free slot.
 *
 * A run of keys is looked up in three passes: hash them all, touch every first slot, then probe. The touches depend on
 * nothing and decide no branch, so the processor has many cache misses in flight at once, and the probes hit.
 */
export interface Lane {
  readonly bytes: number;
  /** The key's id. An absent key is added if `adding`, and is {@link ABSENT} otherwise. */
  lookUp(key: never, adding: boolean): number;
  /** Looks up `keys[from]` and as many of the next keys as suit this lane, short of `limit`. Returns where it stopped. */
  lookUpRun(keys: readonly unknown[], from: number, limit: number, ids: Int32Array, adding: boolean): number;
}

export const ABSENT = -1;

/** Keys in a run: few enough that the slots they touch stay in the nearest cache. */
export const LONGEST_RUN = 256;

/** A table of fewer words than this is in cache already. */
const WORDS_WORTH_TOUCHING = 1 << 15;

/** Where touched words go, so that the compiler cannot drop the loads. */
const touched = new Int32Array(1);

/** V8 keeps a typed array of up to 64 bytes on its heap, where it is far cheaper to make. */
const FEWEST_WORDS = 16;

/** Empty slots of `width` words each, at most half of which `keys` keys fill. */
export function slotsFor(keys: number, width: number): Int32Array {
  let words = FEWEST_WORDS;
  while (words < keys * 2 * width) words *= 2;
  return new Int32Array(words);
}

/** Twice the room, for slots that are `[word, id + 1]` and are placed by their word. */
export function doublePairSlots(old: Int32Array): Int32Array {
  const slots = new Int32Array(old.length * 2);
  const mask = slots.length - 2;
  for (let from = 0; from < old.length; from += 2) {
    if (old[from + 1] === 0) continue;
    let at = old[from] & mask;
    while (slots[at + 1] !== 0) at = (at + 2) & mask;
    slots[at] = old[from];
    slots[at + 1] = old[from + 1];
  }
  return slots;
}

/** Brings into cache the first slot of each of `hashes[from..to)`. */
export function touchSlots(slots: Int32Array, mask: number, hashes: Int32Array, from: number, to: number): void {
  if (slots.length < WORDS_WORTH_TOUCHING) return;
  let sum = 0;
  for (let i = from; i < to; i++) sum ^= slots[hashes[i] & mask];
  touched[0] = sum;
}
