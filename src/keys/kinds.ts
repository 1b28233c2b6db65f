import { types } from "node:util";
import { Refusal, show } from "../support/errors.js";
import type { Fields } from "../support/fields.js";

/** What can be a key. Keys of different kinds are never equal, and sort in this order. */
export const Kind = {
  Null: 0,
  Undefined: 1,
  Boolean: 2,
  Number: 3,
  String: 4,
  Date: 5,
  Bytes: 6,
  Array: 7,
  Object: 8,
  List: 9,
  Set: 10,
  OrderedSet: 11,
  Map: 12,
  OrderedMap: 13,
  Record: 14,
  ValueObject: 15,
} as const;
export type Kind = (typeof Kind)[keyof typeof Kind];

/** Immutable marks its prototypes, so its values can be told apart without loading it. */
export const ImmutableMark = {
  Collection: "@@__IMMUTABLE_ITERABLE__@@",
  Indexed: "@@__IMMUTABLE_INDEXED__@@",
  Keyed: "@@__IMMUTABLE_KEYED__@@",
  Ordered: "@@__IMMUTABLE_ORDERED__@@",
  List: "@@__IMMUTABLE_LIST__@@",
  Map: "@@__IMMUTABLE_MAP__@@",
  Set: "@@__IMMUTABLE_SET__@@",
  Stack: "@@__IMMUTABLE_STACK__@@",
  Seq: "@@__IMMUTABLE_SEQ__@@",
  Record: "@@__IMMUTABLE_RECORD__@@",
} as const;

/** An object that defines its own equality. */
export interface ValueObject {
  equals(other: unknown): boolean;
  hashCode(): unknown;
  compareTo?(other: unknown): number;
}

const DEEPEST_KEY = 200;

/** Refuses what cannot be a key. `depth` counts the keys around this one, which is how a cycle shows. */
export function kindOf(key: unknown, depth: number): Kind {
  if (typeof key === "string") return Kind.String;
  if (typeof key === "number" || typeof key === "bigint") return Kind.Number;
  if (typeof key === "boolean") return Kind.Boolean;
  if (key === null) return Kind.Null;
  if (key === undefined) return Kind.Undefined;
  if (typeof key !== "object") throw badKey(key, `a ${typeof key} has no value to compare. Key by its name instead`);
  if (depth > DEEPEST_KEY) {
    throw badKey(key, `it holds a cycle, or is nested more than ${DEEPEST_KEY} deep. Key by an id instead`);
  }
  return Array.isArray(key) ? Kind.Array : kindOfObject(key as Fields);
}

function kindOfObject(key: Fields): Kind {
  if (typeof key.hashCode === "function" && typeof key.equals === "function") return kindOfValueObject(key);
  if (isPlainPrototype(Object.getPrototypeOf(key))) return Kind.Object;
  if (key instanceof Date || types.isDate(key)) return Kind.Date;
  if (types.isUint8Array(key)) return Kind.Bytes;
  throw badKey(key, remedyFor(key));
}

function kindOfValueObject(key: Fields): Kind {
  if (key[ImmutableMark.Record]) return Kind.Record;
  if (!key[ImmutableMark.Collection]) return Kind.ValueObject;
  if (key.size === Infinity) throw badKey(key, "it never ends. Key by a part of it");
  if (key[ImmutableMark.Indexed]) return Kind.List;
  if (key[ImmutableMark.Keyed]) return key[ImmutableMark.Ordered] ? Kind.OrderedMap : Kind.Map;
  return key[ImmutableMark.Ordered] ? Kind.OrderedSet : Kind.Set;
}

/** True for no prototype, and for the `Object.prototype` of any realm. */
export function isPlainPrototype(prototype: object | null): boolean {
  if (prototype === Object.prototype || prototype === null) return true;
  return Object.getPrototypeOf(prototype) === null && Object.hasOwn(prototype, "isPrototypeOf");
}

function remedyFor(key: object): string {
  if (types.isPromise(key)) return "it is a promise. Await it in mapAsync first";
  if (types.isMap(key)) return "a Map compares by identity. Use Object.fromEntries(map) or an Immutable Map";
  if (types.isSet(key)) return "a Set compares by identity. Use [...set].sort() or an Immutable Set";
  if (types.isTypedArray(key)) return "of the typed arrays only Uint8Array compares by value. Use Array.from(it)";
  return "it compares by identity. Give its class equals(other) and hashCode(), or key by a string, array or plain object";
}

export function badKey(key: unknown, reason: string): Refusal {
  return new Refusal("RDD_BAD_KEY", `${show(key)} cannot be a key or part of one: ${reason}.`);
}

/** The items of an Immutable collection; those of a map or a Record are `[key, value]` pairs. */
export function membersOf(collection: unknown): unknown[] {
  return Array.from(collection as Iterable<unknown>);
}

/** Whether the members of an Immutable value of this kind may come in any order. */
export function isUnordered(kind: Kind): boolean {
  return kind === Kind.Set || kind === Kind.Map || kind === Kind.Record;
}
