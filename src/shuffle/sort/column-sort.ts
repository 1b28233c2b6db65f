// Sorts typed keys by 32-bit words: by the first word of each, and then each run of ties by the next.
import { isScalar, type NullableColumn, type Numbers, partsOf, type TextColumn } from "../../columns/column.js";
import { areSmallIntegers } from "../../columns/values.js";
import { rankedWord } from "../../keys/columns/column-order.js";
import type { KeyColumn } from "../../keys/columns/key-columns.js";
import { WordSorter } from "./radix-sort.js";

/** Sorts a range of a sorter's rows, or goes on with one in which the keys are equal so far. */
type Refine = (from: number, to: number) => void;

export function hasWords(keys: KeyColumn): boolean {
  if (keys.kind === "nullable" && (keys.present.kind === "nullable" || keys.present.kind === "constant")) return false;
  return keys.kind !== "any" && keys.kind !== "object" && partsOf(keys).every(hasWords);
}

export function orderOfColumn(keys: KeyColumn): Int32Array {
  const sorter = new WordSorter(keys.length);
  if (keys.length > 1) refining(keys, sorter, undefined)?.(0, keys.length);
  return sorter.rows;
}

/** @param next what to do with rows that are equal in this column */
function refining(column: KeyColumn, sorter: WordSorter, next: Refine | undefined): Refine | undefined {
  switch (column.kind) {
    case "tuple":
      return column.items.reduceRight<Refine | undefined>((later, item) => refining(item, sorter, later), next);
    case "text":
      return byText(column, sorter, next);
    case "nullable":
      return gapsFirst(column, sorter, next);
    default:
      return isScalar(column) ? byNumbers(column.numbers, sorter, next) : next;
  }
}

const SIGN = 0x80000000;

function byWords(source: Int32Array, sorter: WordSorter, next: Refine | undefined): Refine {
  const { rows, words } = sorter;
  return (from, to) => {
    for (let at = from; at < to; at++) words[at] = source[rows[at]] ^ SIGN;
    sorter.sort(from, to);
    if (next) sorter.eachTie(from, to, next);
  };
}

function byNumbers(numbers: Numbers, sorter: WordSorter, next: Refine | undefined): Refine {
  if (numbers instanceof Int32Array) return byWords(numbers, sorter, next);
  if (areSmallIntegers(numbers)) return byWords(new Int32Array(numbers), sorter, next);
  const [high, low] = [new Int32Array(numbers.length), new Int32Array(numbers.length)];
  const bits = new DataView(new ArrayBuffer(8));
  for (let row = 0; row < numbers.length; row++) {
    // Adding 0 turns -0 into 0. Flipping all but the sign of a negative makes the bits sort as the numbers do.
    bits.setFloat64(0, numbers[row] + 0);
    const flip = bits.getInt32(0) >> 31;
    const isNumeric = !Number.isNaN(numbers[row]);
    high[row] = isNumeric ? bits.getInt32(0) ^ (flip >>> 1) : ~SIGN;
    low[row] = isNumeric ? bits.getInt32(4) ^ flip ^ SIGN : 0;
  }
  return byWords(high, sorter, byWords(low, sorter, next));
}

/** What lies under a gap is not looked at. */
function gapsFirst({ isGap, present }: NullableColumn, sorter: WordSorter, next: Refine | undefined): Refine {
  const byValue = refining(present, sorter, next);
  const isPresent = Int32Array.from(isGap, (flag) => 1 - flag);
  return byWords(isPresent, sorter, (from, to) => (isGap[sorter.rows[from]] === 0 ? byValue : next)?.(from, to));
}

function byText(text: TextColumn, sorter: WordSorter, next: Refine | undefined): Refine {
  const { starts, ends } = text;
  const { rows, words } = sorter;
  /** Ranges that are still to be sorted, each with the bytes that its keys share. Long keys would overflow the stack. */
  const pending: number[] = [];
  let offset = 0;
  let longest = 0;
  const settle: Refine = (from, to) => {
    if (longest > offset + 4) {
      pending.push(offset + 4, to, from);
      return;
    }
    // They are equal but for padding, which a NUL character looks like.
    for (let at = from; at < to; at++) words[at] = ends[rows[at]] - starts[rows[at]];
    sorter.sort(from, to);
    if (next) sorter.eachTie(from, to, next);
  };
  return (first, last) => {
    for (pending.push(0, last, first); pending.length > 0; ) {
      const from = pending.pop() as number;
      const to = pending.pop() as number;
      offset = pending.pop() as number;
      longest = fillWords(text, sorter, from, to, offset);
      sorter.sort(from, to);
      sorter.eachTie(from, to, settle);
    }
  };
}

/** Returns the length of the longest key. */
function fillWords(
  { bytes, starts, ends }: TextColumn,
  { rows, words }: WordSorter,
  from: number,
  to: number,
  offset: number,
): number {
  let longest = 0;
  for (let at = from; at < to; at++) {
    const start = starts[rows[at]];
    const end = ends[rows[at]];
    words[at] = rankedWord(bytes, start + offset, end);
    if (end - start > longest) longest = end - start;
  }
  return longest;
}
