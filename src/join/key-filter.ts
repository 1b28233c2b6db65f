import type { Column } from "../columns/column.js";
import { hashKeys } from "../keys/columns/column-hash.js";
import { mix } from "../keys/hash.js";

/** A set of keys' words that may hold too many, and never too few. It is plain data. */
export interface KeyFilter {
  readonly bits: Int32Array;
  /** Set for a bitmap, which has one bit for each word from this one up. Otherwise it is a Bloom filter. */
  readonly least: number | undefined;
}

/** With four bits set for each key, about one stranger in a hundred passes. */
const BLOOM_BITS_FOR_EACH_KEY = 16;
/** A bitmap is exact, and ids that come in order read it in order, so it may be this much larger. */
const BITMAP_BITS_FOR_EACH_KEY = 64;
/** One that fits in the CPU's cache may be sparser still. */
const SMALL_BITMAP_BITS = 2 ** 23;
const SMALL_BITMAP_BITS_FOR_EACH_KEY = 1024;

/** A word for each key, the same for equal keys. It is the hash unscrambled, so that a small integer's word is itself. */
export function wordsOf(keys: Column): Int32Array {
  if ((keys.kind === "number" || keys.kind === "bigint") && keys.numbers instanceof Int32Array) return keys.numbers;
  const words = hashKeys(keys);
  for (let row = 0; row < words.length; row++) {
    let word = words[row];
    word = Math.imul(word ^ (word >>> 16), 0x7ed1b41d);
    word = Math.imul(word ^ (word >>> 13) ^ (word >>> 26), 0xa5cb9243);
    words[row] = word ^ (word >>> 16);
  }
  return words;
}

export function filterOf(parts: readonly Int32Array[]): KeyFilter {
  let [count, least, most] = [0, 2 ** 31 - 1, -(2 ** 31)];
  for (const words of parts) {
    count += words.length;
    for (let at = 0; at < words.length; at++) {
      least = Math.min(least, words[at]);
      most = Math.max(most, words[at]);
    }
  }
  const range = Math.max(1, most - least + 1);
  const bitsForEachKey = range <= SMALL_BITMAP_BITS ? SMALL_BITMAP_BITS_FOR_EACH_KEY : BITMAP_BITS_FOR_EACH_KEY;
  if (range <= count * bitsForEachKey) {
    const bits = new Int32Array(Math.ceil(range / 32));
    for (const words of parts) markInBitmap(bits, least, words);
    return { bits, least };
  }
  const bits = new Int32Array(2 ** Math.ceil(Math.log2(Math.max(1, (count * BLOOM_BITS_FOR_EACH_KEY) / 32))));
  for (const words of parts) markInBloom(bits, words);
  return { bits, least: undefined };
}

/** The positions of the words that the filter may hold. */
export function passing({ bits, least }: KeyFilter, words: Int32Array): Int32Array {
  const rows = new Int32Array(words.length);
  return rows.subarray(
    0,
    least === undefined ? findInBloom(bits, words, rows) : findInBitmap(bits, least, words, rows),
  );
}

function markInBitmap(bits: Int32Array, least: number, words: Int32Array): void {
  for (let at = 0; at < words.length; at++) bits[(words[at] - least) >>> 5] |= 1 << (words[at] - least);
}

function findInBitmap(bits: Int32Array, least: number, words: Int32Array, rows: Int32Array): number {
  let count = 0;
  for (let at = 0; at < words.length; at++) {
    const bit = (words[at] - least) | 0;
    rows[count] = at;
    if (bit >>> 5 < bits.length) count += (bits[bit >>> 5] >>> bit) & 1;
  }
  return count;
}

/** All of a key's bits lie in one integer, so a test misses the CPU's cache once at most. */
function maskOf(hash: number): number {
  const other = Math.imul(hash ^ (hash >>> 15), 0x9e3779b1);
  return (1 << (other >>> 27)) | (1 << (other >>> 22)) | (1 << (other >>> 17)) | (1 << (other >>> 12));
}

function markInBloom(bits: Int32Array, words: Int32Array): void {
  for (let at = 0; at < words.length; at++) {
    const hash = mix(words[at]);
    bits[hash & (bits.length - 1)] |= maskOf(hash);
  }
}

function findInBloom(bits: Int32Array, words: Int32Array, rows: Int32Array): number {
  let count = 0;
  for (let at = 0; at < words.length; at++) {
    const hash = mix(words[at]);
    rows[count] = at;
    count += Number((maskOf(hash) & ~bits[hash & (bits.length - 1)]) === 0);
  }
  return count;
}
