import { immutable } from "../../codec/values/immutable-values.js";
import { ImmutableMark } from "../../keys/kinds.js";
import { type Callable, chainOf, isObject, ownValue, sourceOf } from "../reflection.js";
import type { Kind, Parts } from "./object-parts.js";

export function isImmutable(value: object): boolean {
  return ImmutableMark.Collection in value || ImmutableMark.Record in value;
}

type CollectionName = "List" | "Stack" | "Map" | "OrderedMap" | "Set" | "OrderedSet";

function collection(name: CollectionName, items: unknown[]): object {
  return (immutable()[name] as (items: unknown[]) => object)(items);
}

/** Made empty and given the fields of the real one later, so that it can be part of a cycle. */
const COLLECTION: Kind<object> = {
  name: "immutable collection",
  create: ([name]: [CollectionName]) => Object.create(Object.getPrototypeOf(collection(name, []))),
  fill(shell, [name, ...flat]: [CollectionName, ...unknown[]]) {
    const pairs = () => Array.from({ length: flat.length / 2 }, (_, index) => flat.slice(2 * index, 2 * index + 2));
    Object.assign(shell, collection(name, name.endsWith("Map") ? pairs() : flat));
  },
  fillsLast: true,
};

const RECORD: Kind<object> = {
  name: "immutable record",
  create: () => ({}),
  fill: (record, [values]: [unknown]) => void Object.assign(record, { __ownerID: undefined, _values: values }),
};

const RECORD_FACTORY: Kind<object> = {
  name: "immutable record factory",
  create([name, ...keys]: [string | undefined, ...string[]]) {
    const factory = immutable().Record(Object.fromEntries(keys.map((key) => [key, undefined])), name);
    factory(); // The first record sets the prototype up.
    return factory;
  },
  fill: (factory, [defaults]: [object]) =>
    void Object.assign((factory as Callable).prototype, { _defaultValues: defaults }),
};

const CONSTRUCTOR: Kind = {
  name: "immutable constructor",
  create: ([name]: [CollectionName | "Record"]) => immutable()[name],
};

export const IMMUTABLE_KINDS: readonly Kind[] = [COLLECTION, RECORD, RECORD_FACTORY, CONSTRUCTOR];

function collectionNameOf(value: object): CollectionName | undefined {
  const base = (["List", "Stack", "Map", "Set"] as const).find((name) => ImmutableMark[name] in value);
  return (base === "Map" || base === "Set") && ImmutableMark.Ordered in value ? `Ordered${base}` : base;
}

/** `List`, `Record` and the like from a copy of Immutable in the user's bundle, for which ours stands in. */
export function bundledConstructorParts(fn: Callable): Parts | undefined {
  const prototype = ownValue(fn, "prototype");
  if (!isObject(prototype) || !Object.keys(prototype).some((key) => key.startsWith("@@__IMMUTABLE_"))) return undefined;
  const name = ImmutableMark.Record in prototype ? "Record" : collectionNameOf(prototype);
  return name && { kind: CONSTRUCTOR, head: [name] };
}

export function immutableParts(value: object): Parts | undefined {
  if (ImmutableMark.Record in value && Object.hasOwn(value, "_values")) {
    return { kind: RECORD, contents: [ownValue(value, "_values")], prototype: Object.getPrototypeOf(value) };
  }
  const name = collectionNameOf(value);
  if (!name || !Object.hasOwn(value, "size")) return undefined;
  const items = [...(value as Iterable<unknown>)];
  return { kind: COLLECTION, head: [name], contents: [name, ...(name.endsWith("Map") ? items.flat() : items)] };
}

/** The parts of what `Record({ ... })` returned. */
export function recordFactoryParts(fn: Callable): Parts | undefined {
  const prototype = ownValue(fn, "prototype");
  const base = isObject(prototype) && chainOf(prototype)[1];
  if (!base || !Object.hasOwn(base, ImmutableMark.Record) || !sourceOf(fn).includes("_defaultValues")) return undefined;
  const { _name, _keys, _defaultValues } = fn();
  return { kind: RECORD_FACTORY, head: [_name, ..._keys], contents: [_defaultValues, prototype] };
}

/** The keys that a record factory puts on its prototype by itself. */
export function recordPrototypeKeys(prototype: object): string[] {
  const keys = ImmutableMark.Record in prototype && ownValue(prototype, "_keys");
  return Array.isArray(keys) ? ["_indices", "_name", "_keys", "_defaultValues", ...keys] : [];
}
