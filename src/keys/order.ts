import type { Fields } from "../support/fields.js";
import { hashOfValueObject } from "./hash.js";
import { badKey, isUnordered, Kind, kindOf, membersOf, type ValueObject } from "./kinds.js";

/**
 * The default order of keys: total, and 0 exactly for equal keys. Kinds sort as {@link Kind} lists them, `NaN` after
 * all other numbers, strings by UTF-16 unit, arrays item by item, and objects field by field in order of name.
 */
export function compareKeys(a: unknown, b: unknown): number {
  return compareParts(a, b, 0);
}

/** False if the key is or holds an object with `equals` and `hashCode` but no `compareTo`: its order means nothing. */
export function hasNaturalOrder(key: unknown): boolean {
  return isNaturallyOrdered(key, 0);
}

function compareParts(a: unknown, b: unknown, depth: number): number {
  if (typeof a === "number" && typeof b === "number") return compareDoubles(a, b);
  if (typeof a === "string" && typeof b === "string") return a === b ? 0 : a < b ? -1 : 1;
  return compareOthers(a, b, depth);
}

export function compareDoubles(a: number, b: number): number {
  return a < b ? -1 : a > b ? 1 : Number(Number.isNaN(a)) - Number(Number.isNaN(b));
}

/** The same rule as for doubles, kept apart so that bigints do not slow those down. */
function compareNumerics(a: number | bigint, b: number | bigint): number {
  return a < b ? -1 : a > b ? 1 : Number(Number.isNaN(a)) - Number(Number.isNaN(b));
}

function compareOthers(a: unknown, b: unknown, depth: number): number {
  const kind = kindOf(a, depth);
  const otherKind = kindOf(b, depth);
  if (kind !== otherKind) return kind < otherKind ? -1 : 1;
  switch (kind) {
    case Kind.Array:
      return compareItems(a as unknown[], b as unknown[], depth + 1);
    case Kind.Object:
      return compareFields(a as Fields, b as Fields, depth + 1);
    case Kind.Number:
      return compareNumerics(a as number | bigint, b as number | bigint);
    case Kind.Null:
    case Kind.Undefined:
      return 0;
    case Kind.Boolean:
      return Number(a) - Number(b);
    case Kind.Date:
      return compareDoubles((a as Date).getTime(), (b as Date).getTime());
    case Kind.Bytes:
      return Buffer.compare(a as Uint8Array, b as Uint8Array);
    case Kind.ValueObject:
      return compareValueObjects(a as ValueObject, b as ValueObject, depth + 1);
    default:
      return compareItems(orderedMembers(a, kind, depth + 1), orderedMembers(b, kind, depth + 1), depth + 1);
  }
}

function orderedMembers(collection: unknown, kind: Kind, depth: number): unknown[] {
  const members = membersOf(collection);
  if (!isUnordered(kind)) return members;
  // Boxed, because `sort` moves a bare `undefined` to the end without asking.
  return members.map((member) => [member]).sort((a, b) => compareItems(a, b, depth));
}

function compareItems(a: readonly unknown[], b: readonly unknown[], depth: number): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    const order = compareParts(a[i], b[i], depth);
    if (order !== 0) return order;
  }
  return Math.sign(a.length - b.length);
}

function compareFields(a: Fields, b: Fields, depth: number): number {
  const names = Object.keys(a).sort();
  const otherNames = Object.keys(b).sort();
  const shared = Math.min(names.length, otherNames.length);
  for (let i = 0; i < shared; i++) {
    const name = names[i];
    if (name !== otherNames[i]) return name < otherNames[i] ? -1 : 1;
    const order = compareParts(a[name], b[name], depth);
    if (order !== 0) return order;
  }
  return Math.sign(names.length - otherNames.length);
}

function compareValueObjects(a: ValueObject, b: ValueObject, depth: number): number {
  if (a === b || a.equals(b)) return 0;
  const order =
    compareByMethod(a, b) ||
    compareDoubles(hashOfValueObject(a), hashOfValueObject(b)) ||
    compareParts(a.constructor?.name, b.constructor?.name, depth) ||
    compareFields(dataOf(a), dataOf(b), depth);
  if (order !== 0) return order;
  throw badKey(a, "nothing orders it against an unequal key with the same fields. Give its class compareTo(other)");
}

function compareByMethod(a: ValueObject, b: ValueObject): number {
  if (isComparable(a) && isComparable(b)) return Math.sign(Number(a.compareTo(b)));
  return Number(isComparable(b)) - Number(isComparable(a));
}

function isComparable(key: ValueObject): key is Required<ValueObject> {
  return typeof key.compareTo === "function";
}

function dataOf(key: ValueObject): Fields {
  return Object.fromEntries(Object.entries(key).filter(([, value]) => typeof value !== "function"));
}

function isNaturallyOrdered(key: unknown, depth: number): boolean {
  const kind = kindOf(key, depth);
  if (kind < Kind.Array) return true;
  if (kind === Kind.ValueObject) return isComparable(key as ValueObject);
  const parts = kind === Kind.Object ? Object.values(key as Fields) : membersOf(key);
  return parts.every((part) => isNaturallyOrdered(part, depth + 1));
}
