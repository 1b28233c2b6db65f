/*
 * Most keys can be spelled as a few 32-bit words, such that two keys are equal exactly when their spellings are. A
 * table that keeps spellings side by side compares keys without chasing a pointer through the heap.
 *
 * A spelling is a word that holds a sign and a count, then what it counts. Whether a key can be spelled depends only
 * on its value, so a spelled key never equals one that is not.
 */
import { absorb, mix } from "./hash.js";
import { type Fields, Kind, kindOf } from "./kinds.js";
import { LONGEST_RUN } from "./lane.js";
import { LONG_STRING } from "./long-strings.js";

const Sign = { Constant: 0, Int: 1, Double: 2, Narrow: 3, Wide: 4, Date: 5, Array: 6, Object: 7 } as const;
const SIGN_BITS = 3;

const CONSTANTS: readonly unknown[] = [null, undefined, false, true, Number.NaN];

const MOST_WORDS = 64;

export const UNSPELLABLE = -1;

/** The spellings of one run of keys, with slack for a part that is written before it is found not to fit. */
export const spelled: Int32Array = new Int32Array(LONGEST_RUN * MOST_WORDS + 8);

const double = new Float64Array(1);
const doubleWords = new Int32Array(double.buffer);

/** Spells the key into `spelled` from `start`, and returns where it ends or {@link UNSPELLABLE}. */
export function spell(key: unknown, start: number): number {
  return spellPart(key, start, start + MOST_WORDS);
}

export function hashSpelled(start: number, end: number): number {
  let hash = 0x3c6ef372;
  for (let at = start; at < end; at++) hash = absorb(hash, spelled[at]);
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
  spelled[at] = Sign.Constant | (CONSTANTS.findIndex((other) => Object.is(other, constant)) << SIGN_BITS);
  return at + 1;
}

/** Four characters to a word if all are below 256, and otherwise two. */
function spellString(text: string, start: number, limit: number): number {
  const length = text.length;
  if (length >= LONG_STRING || start + 1 + ((length + 3) >> 2) > limit) return UNSPELLABLE;
  let at = start + 1;
  let word = 0;
  let range = 0;
  for (let i = 0; i < length; i++) {
    const code = text.charCodeAt(i);
    range |= code;
    word = (word << 8) | code;
    // Cheaper than asking whether the word is full. A last word that is not full repeats earlier characters.
    spelled[at + (i >> 2)] = word;
  }
  if (range < 256) {
    spelled[start] = Sign.Narrow | (length << SIGN_BITS);
    return at + ((length + 3) >> 2);
  }
  if (at + ((length + 1) >> 1) > limit) return UNSPELLABLE;
  spelled[start] = Sign.Wide | (length << SIGN_BITS);
  for (let i = 0; i < length; i += 2)
    spelled[at++] = text.charCodeAt(i) | (i + 1 < length ? text.charCodeAt(i + 1) << 16 : 0);
  return at;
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
