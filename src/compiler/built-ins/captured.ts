// What a function captured is known when it is compiled: its fields are constants, and its Maps and arrays are tables.

import { types } from "node:util";
import { AS_HANDLE, handleOf } from "../../closure/handles.js";
import { isBorrowed } from "../../closure/origins/borrowed.js";
import { chainOf, isObject } from "../../closure/reflection.js";
import { KeyMap } from "../../keys/key-map.js";
import { type Emitter, unsupported } from "../code/emitter.js";
import { isNumeric, isPrimitive, operand, typeOf } from "../values/primitives.js";
import { type Constant, constant, type RealType, type Value } from "../values/value.js";
import { entryOf, knownTable, mapCoded, typeOfEntries } from "./tables.js";
import { watch } from "./watch.js";

/** An index of a larger one would cost too much memory. */
const MOST_INDEXED = 1 << 21;
const SPARSEST_DIRECT = 16;

/** An object that no code but the function's own can change. */
export function ownCopy<T extends object>(object: T): T {
  return types.isProxy(object) || isBorrowed(object) ? unsupported("an object that a package or Node owns") : object;
}

/** A property of a captured object, or the getter to call for it. */
export function capturedMember(out: Emitter, object: object, name: string): Constant | { readonly getter: Constant } {
  if (AS_HANDLE in ownCopy(object)) {
    const isBroadcast = name === "value" && handleOf(object).kind === "broadcast";
    return isBroadcast
      ? constant(Reflect.get(object, name))
      : unsupported(`the ${handleOf(object).kind}'s \`${name}\``);
  }
  const member = inheritedMember(object, name);
  if ("getter" in member) return member;
  out.assumptions.push(() => Object.is(Reflect.get(object, name), member.value));
  return member;
}

export function inheritedMember(object: object, name: string): Constant | { readonly getter: Constant } {
  const chain = chainOf(object);
  if (Object.getPrototypeOf(chain.at(-1) ?? object) !== null) unsupported("a proxy");
  const holder = chain.find((link) => Object.hasOwn(link, name));
  const found = holder && Object.getOwnPropertyDescriptor(holder, name);
  return found?.get ? { getter: { ...constant(found.get), holder } } : { ...constant(found?.value), holder };
}

export function isExactly(value: unknown, type: { readonly prototype: object }, ownKeys = 0): boolean {
  if (!isObject(value) || types.isProxy(value) || Object.getPrototypeOf(value) !== type.prototype) return false;
  return Reflect.ownKeys(value).length === ownKeys;
}

export function capturedTime(out: Emitter, value: unknown): number | undefined {
  if (!types.isDate(value) || !isExactly(value, Date)) return undefined;
  const time = ownCopy(value).getTime();
  out.assumptions.push(() => Object.is(value.getTime(), time));
  return time;
}

/** The values of a collection, less repeated strings, with a way from a key to its value's number. */
export class Lookup {
  readonly values: unknown[] = [];
  readonly type: RealType;
  readonly size: number;
  readonly #codes: Map<unknown, number>;
  readonly #byNumber = new Map<string, Int32Array | Map<number, number>>();

  constructor(entries: Iterable<readonly [unknown, unknown]>, comparesByValue: boolean) {
    const codesOfStrings = new Map<unknown, number>();
    this.#codes = comparesByValue ? new KeyMap() : new Map();
    for (const [key, value] of entries) {
      const code = codesOfStrings.get(value) ?? this.values.push(value) - 1;
      if (typeof value === "string") codesOfStrings.set(value, code);
      this.#codes.set(key, code);
    }
    this.size = this.#codes.size;
    this.type = typeOfEntries(this.values);
  }

  /** Writes the code that finds a key's number, or -1. */
  find(out: Emitter, key: Value): string {
    const codes = this.#codes;
    if (!isPrimitive(typeOf(key)) && typeOf(key) !== "plain") unsupported("an object as the key of a lookup");
    if (key.kind === "constant") return String(codes.get(key.value) ?? "(-1)");
    if (key.kind === "coded")
      return operand(out, mapCoded(out, key, (entry) => codes.get(entry) ?? -1, "int") as Value).code;
    const number = key.kind === "int64" ? key.code : isNumeric(typeOf(key)) ? operand(out, key).code : undefined;
    if (number === undefined)
      return out.bindChecked(`${out.constant(codes, "index")}.get(${operand(out, key).code}) ?? -1`, "code");
    const index = this.#indexOf(key.kind === "int64" ? "bigint" : "number");
    const name = out.constant(index, "index");
    if (index instanceof Map) return out.bind(`${name}.get(${number}) ?? -1`, "code");
    return out.bind(
      `${number} >>> 0 === ${number} && ${number} < ${name}.length ? ${name}[${number} | 0] : -1`,
      "code",
    );
  }

  /** The value that has a number, or `undefined`. */
  at(out: Emitter, code: string): Value {
    if (this.values.length === 0) return constant(undefined);
    const present = entryOf(knownTable(out, this.values, this.type), code);
    return { kind: "maybe", gap: undefined, isGap: `(${code} < 0)`, present };
  }

  #indexOf(type: "number" | "bigint"): Int32Array | Map<number, number> {
    const known = this.#byNumber.get(type);
    if (known) return known;
    const isTwin = (key: unknown): boolean =>
      this.#codes instanceof KeyMap &&
      (typeof key === "number" ||
        (typeof key === "bigint" && Number.isFinite(Number(key)) && BigInt(Number(key)) === key));
    const entries = [...this.#codes]
      .filter(([key]) => typeof key === type || isTwin(key))
      .map(([key, code]) => [Number(key), code] as const);
    const length = entries.reduce((most, [key]) => Math.max(most, key >>> 0 === key ? key + 1 : Infinity), 0);
    const index =
      length <= SPARSEST_DIRECT * (entries.length + 256) ? new Int32Array(length).fill(-1) : new Map(entries);
    if (index instanceof Int32Array) for (const [key, code] of entries) index[key] = code;
    this.#byNumber.set(type, index);
    return index;
  }
}

/** Keeps what is made of each table for as long as the table stays the same. A broadcast's is made once for each worker. */
function keeper<Made>(): (out: Emitter, table: object, make: () => Made) => Made {
  const kept = new WeakMap<object, { readonly made: Made; readonly isCurrent: () => boolean }>();
  return (out, table, make) => {
    const known = kept.get(ownCopy(table));
    const entry = known?.isCurrent() ? known : { made: make(), isCurrent: watch(table) };
    kept.set(table, entry);
    if (!out.assumptions.includes(entry.isCurrent)) out.assumptions.push(entry.isCurrent);
    return entry.made;
  };
}

const keptLookup = keeper<Lookup>();

/** Of a `Map` or a `Set`, if the value is one. */
export function lookupOfCollection(out: Emitter, value: unknown): Lookup | undefined {
  if (![Map, KeyMap, Set].some((type) => isExactly(value, type))) return undefined;
  const collection = value as Map<unknown, unknown> | Set<unknown>;
  const entries = (): Iterable<[unknown, unknown]> =>
    collection instanceof Set ? Array.from(collection, (key) => [key, ""]) : collection;
  if (collection.size > MOST_INDEXED) unsupported("a very large collection");
  return keptLookup(out, collection, () => new Lookup(entries(), collection instanceof KeyMap));
}

/** Of an ordinary object that serves as a table. */
export function lookupOfObject(out: Emitter, object: object): Lookup {
  const prototype = Object.getPrototypeOf(ownCopy(object));
  if (prototype !== Object.prototype && prototype !== null) unsupported("a computed member of an instance");
  return keptLookup(out, object, () => new Lookup(dataEntries(object), false));
}

export function dataEntries(object: object): [string, unknown][] {
  const names = Object.getOwnPropertyNames(ownCopy(object));
  if (names.length > MOST_INDEXED || Object.getOwnPropertySymbols(object).length > 0) unsupported("an unusual object");
  return names.map((name) => {
    const field = Object.getOwnPropertyDescriptor(object, name) as PropertyDescriptor;
    return "value" in field && field.enumerable
      ? [name, field.value]
      : unsupported("an object with getters or hidden fields");
  });
}

const keptItems = keeper<{ readonly items: readonly unknown[]; readonly type: RealType }>();

/** The items of an ordinary or a typed array, if the value is one. */
export function capturedItems(
  out: Emitter,
  value: unknown,
): { readonly items: readonly unknown[]; readonly type: RealType } | undefined {
  if (!isObject(value) || types.isProxy(value)) return undefined;
  const isNumbers = [
    Int32Array,
    Uint32Array,
    Int16Array,
    Uint16Array,
    Int8Array,
    Uint8Array,
    Float32Array,
    Float64Array,
  ].some((type) => Object.getPrototypeOf(value) === type.prototype);
  if (!isNumbers && !(Array.isArray(value) && Object.getPrototypeOf(value) === Array.prototype)) return undefined;
  const items = ownCopy(value) as unknown[];
  const { length } = items;
  if (isNumbers) {
    out.assumptions.push(() => items.length === length);
    return { items, type: "number" };
  }
  return keptItems(out, items, () => {
    if (length > MOST_INDEXED) unsupported("a very large array");
    if (Reflect.ownKeys(items).length !== length + 1) unsupported("an array with holes or fields");
    const copy = items.map((_, at) => dataMember(items, String(at)));
    return { items: copy, type: typeOfEntries(copy) };
  });
}

/** A member of one of a table's entries, whose reading must run no code. */
export function dataMember(entry: unknown, name: string): unknown {
  const member = inheritedMember(
    isObject(entry) ? ownCopy(entry) : Object(entry ?? unsupported("a member of null")),
    name,
  );
  return "getter" in member ? unsupported("a getter") : member.value;
}
