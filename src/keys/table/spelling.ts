/*
 * Most keys can be spelled as a few 32-bit words, such that two keys are equal exactly when their spellings are. A
 * table that keeps spellings side by side compares keys without chasing a pointer through the heap.
 *
 * A spelling is a word that holds a sign and a count, then what it counts. Whether a key can be spelled depends only
 * on its value, so a spelled key never equals one that is not.
 */
import type { Numbers, Primitive, TextColumn } from "../../columns/column.js";
import { valuesOf } from "../../columns/values.js";
import type { Fields } from "../../support/fields.js";
import { gapValue, type KeyColumn } from "../columns/key-columns.js";
import { mix } from "../hash.js";
import { Kind, kindOf } from "../kinds.js";
import { encodeUtf8, NO_FIT, viewOf } from "../utf8.js";
import { LONGEST_RUN, stir } from "./lane.js";

const Sign = { Constant: 0, Int: 1, Double: 2, Text: 3, Date: 4, Array: 5, Object: 6 } as const;
const SIGN_BITS = 3;

/** NaN is not found among them, and so has a number of its own. */
const CONSTANTS: readonly unknown[] = [null, undefined, false, true];

const MOST_WORDS = 64;

export const UNSPELLABLE = -1;

/** Each key of a run has this many words to itself, with slack for a part that is written before it is found not to fit. */
export const WORDS_FOR_EACH_KEY = MOST_WORDS + 5;

export const spelled: Int32Array = new Int32Array(LONGEST_RUN * WORDS_FOR_EACH_KEY);
const spelledBytes = Buffer.from(spelled.buffer);

/** Where in `spelled` each key of the run ends, or {@link UNSPELLABLE}. */
export const spellingEnds: Int32Array = new Int32Array(LONGEST_RUN);

const double = new Float64Array(1);
const doubleWords = new Int32Array(double.buffer);

/** Spells a run of `count` keys, from the row `first` on. */
export function spellRun(keys: KeyColumn, first: number, count: number): void {
  for (let key = 0; key < count; key++) spellingEnds[key] = key * WORDS_FOR_EACH_KEY;
  spellColumn(keys, first, count);
}

const limitOf = (key: number): number => key * WORDS_FOR_EACH_KEY + MOST_WORDS;

function extend(key: number, end: number): void {
  spellingEnds[key] = end > limitOf(key) ? UNSPELLABLE : end;
}

/** Adds one part to each spelling. */
function spellColumn(column: KeyColumn, first: number, count: number): void {
  const ends = spellingEnds;
  switch (column.kind) {
    case "date":
      spellWord(Sign.Date, count);
      spellNumbers(column.numbers, first, count);
      return;
    case "number":
    case "bigint":
      spellNumbers(column.numbers, first, count);
      return;
    case "boolean":
      for (let key = 0; key < count; key++)
        if (ends[key] !== UNSPELLABLE) extend(key, spellConstant(column.numbers[first + key] !== 0, ends[key]));
      return;
    case "constant":
      spellSame(column.value, count);
      return;
    case "text":
      spellText(column, first, count);
      return;
    case "nullable": {
      const starts = ends.slice(0, count);
      spellColumn(column.present, first, count);
      for (let key = 0; key < count; key++) {
        if (column.isGap[first + key] !== 0 && starts[key] !== UNSPELLABLE)
          extend(key, spellConstant(gapValue(column), starts[key]));
      }
      return;
    }
    case "tuple":
      spellWord(Sign.Array | (column.items.length << SIGN_BITS), count);
      for (const item of column.items) spellColumn(item, first, count);
      return;
    case "object":
      spellWord(Sign.Object | (column.names.length << SIGN_BITS), count);
      for (const name of inOrder(column.names)) {
        spellSame(name, count);
        spellColumn(column.fields[column.names.indexOf(name)], first, count);
      }
      return;
    default: {
      const values = valuesOf(column);
      for (let key = 0; key < count; key++)
        if (ends[key] !== UNSPELLABLE) ends[key] = spellPart(values[first + key], ends[key], limitOf(key));
    }
  }
}

function spellWord(word: number, count: number): void {
  for (let key = 0; key < count; key++) {
    const at = spellingEnds[key];
    if (at === UNSPELLABLE) continue;
    spelled[at] = word;
    extend(key, at + 1);
  }
}

function spellSame(value: Primitive, count: number): void {
  for (let key = 0; key < count; key++)
    if (spellingEnds[key] !== UNSPELLABLE) spellingEnds[key] = spellPart(value, spellingEnds[key], limitOf(key));
}

function spellNumbers(numbers: Numbers, first: number, count: number): void {
  for (let key = 0; key < count; key++)
    if (spellingEnds[key] !== UNSPELLABLE) extend(key, spellNumber(numbers[first + key], spellingEnds[key]));
}

function spellText({ bytes, starts, ends }: TextColumn, first: number, count: number): void {
  const view = viewOf(bytes);
  for (let key = 0; key < count; key++) {
    let at = spellingEnds[key];
    if (at === UNSPELLABLE) continue;
    let from = starts[first + key];
    const to = ends[first + key];
    extend(key, at + 1 + ((to - from + 3) >> 2));
    if (spellingEnds[key] === UNSPELLABLE) continue;
    spelled[at++] = Sign.Text | ((to - from) << SIGN_BITS);
    for (; from + 4 <= to; from += 4) spelled[at++] = view.getInt32(from, true);
    let word = 0;
    for (let last = to - 1; last >= from; last--) word = (word << 8) | bytes[last];
    spelled[at] = word;
  }
}

export function hashSpelled(start: number, end: number): number {
  let hash = 0x3c6ef372;
  for (let at = start; at < end; at++) hash = stir(hash, spelled[at]);
  return mix(hash);
}

function spellPart(key: unknown, at: number, limit: number): number {
  let end: number;
  if (typeof key === "number") end = spellNumber(key, at);
  else if (typeof key === "string") end = spellString(key, at, limit);
  else if (Array.isArray(key)) end = spellItems(key, at, limit);
  else end = spellOther(key, at, limit);
  return end > limit ? UNSPELLABLE : end;
}

function spellNumber(number: number, at: number): number {
  if ((number | 0) === number) {
    spelled[at] = Sign.Int;
    spelled[at + 1] = number;
    return at + 2;
  }
  if (Number.isNaN(number)) return spellConstant(number, at);
  double[0] = number;
  spelled[at] = Sign.Double;
  spelled[at + 1] = doubleWords[0];
  spelled[at + 2] = doubleWords[1];
  return at + 3;
}

function spellConstant(constant: unknown, at: number): number {
  spelled[at] = Sign.Constant | (CONSTANTS.indexOf(constant) << SIGN_BITS);
  return at + 1;
}

/** Its UTF-8, padded with zeros. */
function spellString(text: string, start: number, limit: number): number {
  const from = 4 * (start + 1);
  let end = encodeUtf8(text, spelledBytes, from, 4 * limit);
  if (end === NO_FIT) return UNSPELLABLE;
  spelled[start] = Sign.Text | ((end - from) << SIGN_BITS);
  while ((end & 3) !== 0) spelledBytes[end++] = 0;
  return end >> 2;
}

function spellItems(items: readonly unknown[], start: number, limit: number): number {
  if (start + 1 + items.length > limit) return UNSPELLABLE;
  spelled[start] = Sign.Array | (items.length << SIGN_BITS);
  let at = start + 1;
  for (let i = 0; i < items.length && at !== UNSPELLABLE; i++) at = spellPart(items[i], at, limit);
  return at;
}

function spellOther(key: unknown, at: number, limit: number): number {
  switch (kindOf(key, 0)) {
    case Kind.Object:
      return spellFields(key as Fields, at, limit);
    case Kind.Number: {
      const number = Number(key);
      return Number.isFinite(number) && BigInt(number) === key ? spellNumber(number, at) : UNSPELLABLE;
    }
    case Kind.Date:
      spelled[at] = Sign.Date;
      return spellNumber((key as Date).getTime(), at + 1);
    case Kind.Null:
    case Kind.Undefined:
    case Kind.Boolean:
      return spellConstant(key, at);
    default:
      return UNSPELLABLE;
  }
}

function spellFields(fields: Fields, start: number, limit: number): number {
  const names = Object.keys(fields);
  if (start + 1 + names.length * 2 > limit) return UNSPELLABLE;
  spelled[start] = Sign.Object | (names.length << SIGN_BITS);
  let at = start + 1;
  const sorted = inOrder(names);
  for (let i = 0; i < sorted.length && at !== UNSPELLABLE; i++) {
    at = spellString(sorted[i], at, limit);
    if (at !== UNSPELLABLE) at = spellPart(fields[sorted[i]], at, limit);
  }
  return at;
}

let lastNames: readonly string[] = [];
let lastSorted: readonly string[] = [];

function inOrder(names: readonly string[]): readonly string[] {
  if (names.length !== lastNames.length || names.some((name, i) => name !== lastNames[i])) {
    lastNames = names;
    lastSorted = names.toSorted();
  }
  return lastSorted;
}
