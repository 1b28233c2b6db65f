import type { Fields } from "../support/fields.js";
import { badKey, isUnordered, Kind, kindOf, membersOf, type ValueObject } from "./kinds.js";
import { copied, copyUnits, LONG_STRING } from "./long-strings.js";

/** A well-mixed 32-bit hash: the same for equal keys, on every thread and in every process. */
export function hashKey(key: unknown): number {
  return mix(hashPart(key, 0));
}

/** MurmurHash3's finalizer: a one-to-one scramble in which every bit depends on every other. */
export function mix(word: number): number {
  let hash = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

/** Folds one more word into a running hash. */
export function absorb(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return Math.imul(product ^ (product >>> 15), 0x2c1b3c6d) ^ (product >>> 19);
}

export function hashString(text: string): number {
  const length = text.length;
  if (length >= LONG_STRING) return hashLongString(text);
  let hash = Math.imul(length + 1, 0x27d4eb2f);
  let at = 1;
  for (; at < length; at += 2) hash = absorb(hash, text.charCodeAt(at - 1) | (text.charCodeAt(at) << 16));
  return at === length ? absorb(hash, text.charCodeAt(at - 1)) : hash;
}

/** {@link hashString} of the string that has these UTF-16 units. */
export function hashUnits(units: Uint8Array | Uint16Array, from: number, to: number): number {
  const length = to - from;
  if (length >= LONG_STRING) return hashManyUnits(units, from, to);
  let hash = Math.imul(length + 1, 0x27d4eb2f);
  let at = from + 1;
  for (; at < to; at += 2) hash = absorb(hash, units[at - 1] | (units[at] << 16));
  return at === to ? absorb(hash, units[at - 1]) : hash;
}

function hashManyUnits(units: Uint8Array | Uint16Array, from: number, to: number): number {
  const unit = (at: number): number => (at < to ? units[at] : 0);
  let even = to - from;
  let odd = 0x27d4eb2f;
  for (let at = from; at < to; at += 4) {
    even = absorb(even, unit(at) | (unit(at + 1) << 16));
    odd = absorb(odd, unit(at + 2) | (unit(at + 3) << 16));
  }
  return absorb(mix(even), odd);
}

/** Two running hashes, which the processor can work on at once. */
function hashLongString(text: string): number {
  let even = text.length;
  let odd = 0x27d4eb2f;
  for (let from = 0; from < text.length; ) {
    const units = copyUnits(text, from);
    for (let at = 0; at < 2 * units; at += 8) {
      even = absorb(even, copied.getInt32(at, true));
      odd = absorb(odd, copied.getInt32(at + 4, true));
    }
    from += units;
  }
  return absorb(mix(even), odd);
}

/** The hash of a key or of a part of one, before it is mixed. */
export function hashPart(key: unknown, depth: number): number {
  if (typeof key === "string") return hashString(key);
  if (typeof key === "number") return hashNumber(key);
  return hashOther(key, depth);
}

const double = new DataView(new ArrayBuffer(8));
const NAN_HASH = 0x7ff80000;

export function hashNumber(number: number): number {
  if ((number | 0) === number) return number | 0;
  if (Number.isNaN(number)) return NAN_HASH;
  double.setFloat64(0, number, true);
  return absorb(mix(double.getInt32(4, true)), double.getInt32(0, true));
}

function hashBigInt(big: bigint): number {
  const nearest = Number(big);
  if (Number.isSafeInteger(nearest) || (Number.isFinite(nearest) && BigInt(nearest) === big))
    return hashNumber(nearest);
  // Neighbours round to one double, so the digits that rounding loses must count too.
  if (Math.abs(nearest) < 2 ** 80) return absorb(hashNumber(nearest), Number(BigInt.asIntN(32, big)));
  return hashString(big.toString(16));
}

export function seedOf(kind: Kind): number {
  return Math.imul(kind + 1, 0x632be5ab);
}

function hashOther(key: unknown, depth: number): number {
  const kind = kindOf(key, depth);
  const seed = seedOf(kind);
  switch (kind) {
    case Kind.Array:
      return hashInOrder(key as unknown[], seed, depth + 1);
    case Kind.Object:
      return hashFields(key as Fields, seed, depth + 1);
    case Kind.Number:
      return hashBigInt(key as bigint);
    case Kind.Null:
    case Kind.Undefined:
    case Kind.Boolean:
      return key ? ~seed : seed;
    case Kind.Date:
      return absorb(seed, hashNumber((key as Date).getTime()));
    case Kind.Bytes:
      return hashBytes(key as Uint8Array, seed);
    case Kind.ValueObject:
      return absorb(seed, hashOfValueObject(key as ValueObject));
    default:
      return (isUnordered(kind) ? hashInAnyOrder : hashInOrder)(membersOf(key), seed, depth + 1);
  }
}

function hashInOrder(items: readonly unknown[], seed: number, depth: number): number {
  let hash = seed ^ items.length;
  for (let i = 0; i < items.length; i++) hash = absorb(hash, hashPart(items[i], depth));
  return hash;
}

function hashInAnyOrder(items: readonly unknown[], seed: number, depth: number): number {
  let hash = seed;
  for (const item of items) hash = (hash + absorb(seed, hashPart(item, depth))) | 0;
  return hash;
}

function hashFields(fields: Fields, seed: number, depth: number): number {
  let hash = seed;
  for (const name of Object.keys(fields)) hash = (hash + absorb(hashString(name), hashPart(fields[name], depth))) | 0;
  return hash;
}

function hashBytes(bytes: Uint8Array, seed: number): number {
  let hash = seed ^ bytes.length;
  let at = 0;
  for (; at + 4 <= bytes.length; at += 4) {
    hash = absorb(hash, bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24));
  }
  for (; at < bytes.length; at++) hash = absorb(hash, bytes[at]);
  return hash;
}

export function hashOfValueObject(key: ValueObject): number {
  const code = key.hashCode();
  if (typeof code === "number" || typeof code === "bigint" || typeof code === "string") return hashPart(code, 0);
  throw badKey(key, `its hashCode() returned ${code === null ? "null" : typeof code}. Return a number`);
}
