import type { Fields } from "../support/fields.js";
import { hashKey } from "./hash.js";
import { isUnordered, Kind, kindOf, membersOf, type ValueObject } from "./kinds.js";

/** Whether two keys are one: by value, with `NaN` equal to `NaN`, `0` to `-0` and `1n` to `1`. */
export function keysEqual(a: unknown, b: unknown): boolean {
  return a === b || partsEqual(a, b, 0);
}

function partsEqual(a: unknown, b: unknown, depth: number): boolean {
  const kind = kindOf(a, depth);
  if (kind !== kindOf(b, depth)) return false;
  switch (kind) {
    case Kind.Array:
      return equalInOrder(a as unknown[], b as unknown[], depth + 1);
    case Kind.Object:
      return fieldsEqual(a as Fields, b as Fields, depth + 1);
    case Kind.Null:
    case Kind.Undefined:
    case Kind.Boolean:
    case Kind.String:
      return a === b;
    case Kind.Number:
      // biome-ignore lint/suspicious/noDoubleEquals: it compares a number with a bigint exactly
      return a == b || Object.is(a, b);
    case Kind.Date:
      return Object.is((a as Date).getTime(), (b as Date).getTime());
    case Kind.Bytes:
      return Buffer.compare(a as Uint8Array, b as Uint8Array) === 0;
    case Kind.ValueObject:
      return Boolean((a as ValueObject).equals(b));
    default:
      return (isUnordered(kind) ? equalInAnyOrder : equalInOrder)(membersOf(a), membersOf(b), depth + 1);
  }
}

function equalInOrder(a: readonly unknown[], b: readonly unknown[], depth: number): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) {
    if (a[i] !== b[i] && !partsEqual(a[i], b[i], depth)) return false;
  }
  return true;
}

function equalInAnyOrder(a: readonly unknown[], b: readonly unknown[], depth: number): boolean {
  if (a.length !== b.length) return false;
  const unmatched = new Map<number, unknown[]>();
  for (const item of b) {
    const hash = hashKey(item);
    const alike = unmatched.get(hash);
    if (alike) alike.push(item);
    else unmatched.set(hash, [item]);
  }
  return a.every((item) => {
    const alike = unmatched.get(hashKey(item)) ?? [];
    const match = alike.findIndex((other) => partsEqual(item, other, depth));
    if (match >= 0) alike.splice(match, 1);
    return match >= 0;
  });
}

function fieldsEqual(a: Fields, b: Fields, depth: number): boolean {
  const names = Object.keys(a);
  const otherNames = Object.keys(b);
  if (names.length !== otherNames.length) return false;
  for (let i = 0; i < names.length; i++) {
    const name = names[i];
    if (name !== otherNames[i] && !Object.prototype.propertyIsEnumerable.call(b, name)) return false;
    const mine = a[name];
    const theirs = b[name];
    if (mine !== theirs && !partsEqual(mine, theirs, depth)) return false;
  }
  return true;
}
