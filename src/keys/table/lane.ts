/*
 * A lane is an open-addressing table for one type of key. Its slots lie in one `Int32Array`, each ending in a word
 * that is 0 only while the slot is free.
 *
 * A run of keys is looked up in passes. The first to reach the table tries only each key's first slot. What it finds there
 * decides no branch and no address, so the processor has many cache misses in flight at once. The last probes for the rest.
 *
 * Each `lookUp…` of a lane takes the key at `from` and as many of the next as suit the lane, short of `limit`, and returns
 * where it stopped. An absent key is added if `adding`, and is {@link ABSENT} otherwise.
 */

export const ABSENT = -1;

/** Keys in a run: few enough that the slots they touch stay in the nearest cache. */
export const LONGEST_RUN = 256;

/** The rows of the current run that were not in their first slot. */
export const absentRows: Int32Array = new Int32Array(LONGEST_RUN);

/** Fills {@link absentRows}, and gives their number. */
export function noteAbsent(ids: Int32Array, from: number, to: number): number {
  let count = 0;
  for (let row = from; row < to; row++) {
    absentRows[count] = row;
    count = (count + (ids[row] >>> 31)) | 0;
  }
  return count;
}

/** The word if `difference` is 0, and otherwise 0, with no branch. */
export function wordIfEqual(word: number, difference: number): number {
  return word & ~((difference | (0 - difference)) >> 31);
}

/** A table of fewer words than this is in cache already. */
const WORDS_IN_CACHE = 1 << 15;

const touched = new Int32Array(1);

/** Takes the sum of touched words, so that the compiler cannot drop their loads. */
function keepTouched(sum: number): void {
  touched[0] = sum;
}

/** V8 keeps a typed array of up to 64 bytes on its heap, where it is far cheaper to make. */
const FEWEST_WORDS = 16;

/** Empty slots of `width` words each, at most half of which `keys` keys fill. */
export function slotsFor(keys: number, width: number): Int32Array {
  let words = FEWEST_WORDS;
  while (words < keys * 2 * width) words *= 2;
  return new Int32Array(words);
}

/** Twice the room, for two-word slots that start with their hash. */
export function doublePairSlots(old: Int32Array): Int32Array {
  const slots = new Int32Array(old.length * 2);
  for (let at = 0; at < old.length; at += 2) if (old[at + 1] !== 0) placePair(slots, old[at], old[at + 1]);
  return slots;
}

/** Fills the first free two-word slot from where the hash points. */
function placePair(slots: Int32Array, hash: number, word: number): void {
  const mask = slots.length - 2;
  let at = hash & mask;
  while (slots[at + 1] !== 0) at = (at + 2) & mask;
  slots[at] = hash;
  slots[at + 1] = word;
}

/** Brings into cache the first slot of each of `hashes[from..to)`. */
export function touchSlots(slots: Int32Array, mask: number, hashes: Int32Array, from: number, to: number): void {
  if (slots.length < WORDS_IN_CACHE) return;
  let sum = 0;
  for (let i = from; i < to; i++) sum ^= slots[hashes[i] & mask];
  keepTouched(sum);
}

/** The same for two-word slots that point into `entries`, and for the entries that they point to. */
export function touchEntries(
  slots: Int32Array,
  entries: Int32Array,
  hashes: Int32Array,
  from: number,
  to: number,
): void {
  if (slots.length + entries.length < WORDS_IN_CACHE) return;
  const mask = slots.length - 2;
  touchSlots(slots, mask, hashes, from, to);
  let sum = 0;
  for (let i = from; i < to; i++) {
    const at = hashes[i] & mask;
    sum ^= entries[wordIfEqual(slots[at + 1], slots[at] ^ hashes[i])];
  }
  keepTouched(sum);
}

/** Folds a word into a hash that no other table or process will see. */
export function stir(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}
