import { type Column, scalarColumn } from "../../columns/column.js";
import { valuesOf } from "../../columns/values.js";
import { keyColumnOf } from "../../keys/columns/key-columns.js";
import { compareKeys } from "../../keys/order.js";
import { hasWords, orderOfColumn } from "./column-sort.js";
import { WordSorter } from "./radix-sort.js";

export type Compare = (a: unknown, b: unknown) => number;

/** Setting up a radix sort does not pay for fewer keys. */
const FEWEST_FOR_RADIX = 24;

/**
 * The positions of `keys` in their sorted order; ties keep theirs. Under the default order, numbers, dates, strings and
 * arrays of them are sorted by 32-bit pieces in typed arrays, and only other keys through a comparator.
 */
export function sortOrder(keys: Column, compare?: Compare): Int32Array {
  if (compare) return orderBy(valuesOf(keys), compare);
  const column = keyColumnOf(keys);
  return hasWords(column) ? orderOfColumn(column) : orderOfValues(valuesOf(column));
}

function orderOfValues(keys: readonly unknown[]): Int32Array {
  if (keys.length >= FEWEST_FOR_RADIX) {
    if (keys.every(isString)) return orderOfStrings(keys);
    if (keys.every(isNumber) || keys.every(isDate))
      return orderOfColumn(scalarColumn("number", new Float64Array(keys as number[])));
    if (keys.every(isFilledArray)) return orderOfArrays(keys);
  }
  return orderBy(keys, compareKeys);
}

function orderBy(keys: readonly unknown[], compare: Compare): Int32Array {
  // An array's sort merges runs that are already in order, which a typed array's does not.
  return new Int32Array(Array.from(keys.keys()).sort((a, b) => compare(keys[a], keys[b])));
}

const isString = (key: unknown): key is string => typeof key === "string";
const isNumber = (key: unknown): key is number => typeof key === "number";
const isDate = (key: unknown): key is Date => key instanceof Date && key.constructor === Date;
const isFilledArray = (key: unknown): key is unknown[] => Array.isArray(key) && key.length > 0 && key.length <= 64;

/** Sorts by the first few characters, and then each run of ties by the next few. */
function orderOfStrings(keys: readonly string[]): Int32Array {
  const sorter = new WordSorter(keys.length);
  const { rows, words } = sorter;
  const secondWords = new Uint32Array(keys.length);
  const pending: number[] = [0, keys.length, 0];
  while (pending.length > 0) {
    const [from, to, sharedLength] = [pending.pop(), pending.pop(), pending.pop()].reverse() as number[];
    const offset = commonPrefix(keys, rows, from, to, sharedLength);
    let characters = 4;
    let longest = packCharacters(keys, sorter, secondWords, from, to, offset, 8);
    if (longest < 0) {
      characters = 2;
      longest = packCharacters(keys, sorter, secondWords, from, to, offset, 16);
    }
    const next = offset + 2 * characters;
    const settleRest = (start: number, end: number): void => {
      if (longest > next) {
        pending.push(start, end, next);
        return;
      }
      // They are equal but for padding, which a NUL character looks like.
      for (let at = start; at < end; at++) words[at] = keys[rows[at]].length;
      sorter.sort(start, end);
    };
    sorter.sort(from, to);
    sorter.eachTie(from, to, (start, end) => {
      for (let at = start; at < end; at++) words[at] = secondWords[rows[at]];
      sorter.sort(start, end);
      sorter.eachTie(start, end, settleRest);
    });
  }
  return rows;
}

function commonPrefix(keys: readonly string[], rows: Int32Array, from: number, to: number, known: number): number {
  const first = keys[rows[from]];
  let length = Math.max(known, first.length);
  for (let at = from + 1; at < to && length > known; at++) {
    const key = keys[rows[at]];
    let same = known;
    while (same < length && key.charCodeAt(same) === first.charCodeAt(same)) same++;
    length = same;
  }
  return length;
}

/** Fills two words for each key. Returns the longest key's length, or -1 if a character needs more bits. */
function packCharacters(
  keys: readonly string[],
  { rows, words }: WordSorter,
  secondWords: Uint32Array,
  from: number,
  to: number,
  offset: number,
  bits: 8 | 16,
): number {
  const characters = 32 / bits;
  let longest = 0;
  for (let at = from; at < to; at++) {
    const key = keys[rows[at]];
    let first = 0;
    let second = 0;
    let all = 0;
    for (let index = offset; index < offset + characters; index++) {
      const early = index < key.length ? key.charCodeAt(index) : 0;
      const later = index + characters < key.length ? key.charCodeAt(index + characters) : 0;
      first = (first << bits) | early;
      second = (second << bits) | later;
      all |= early | later;
    }
    if (all >> bits !== 0) return -1;
    words[at] = first;
    secondWords[rows[at]] = second;
    longest = Math.max(longest, key.length);
  }
  return longest;
}

/** Sorts by the first item, and then each run of ties by the rest. */
function orderOfArrays(keys: readonly unknown[][]): Int32Array {
  const heads = keys.map((key) => key[0]);
  const order = orderOfValues(heads);
  for (let from = 0, to = 1; from < order.length; from = to++) {
    while (to < order.length && compareKeys(heads[order[from]], heads[order[to]]) === 0) to++;
    if (to - from === 1) continue;
    const tied = Array.from(order.subarray(from, to));
    const arePairs = tied.every((row) => keys[row].length === 2);
    const inner = orderOfValues(tied.map((row) => (arePairs ? keys[row][1] : keys[row].slice(1))));
    for (let at = from; at < to; at++) order[at] = tied[inner[at - from]];
  }
  return order;
}
