// Immutable's collections are rebuilt from their entries, since their layout depends on one thread's hashes.
import { lazily } from "../../support/process/libraries.js";
import { type Callable, chainOf, isObject, ownValue, sourceOf } from "../reflection.js";
import type { Kind, Parts } from "./object-parts.js";

const immutable = lazily<typeof import("immutable")>("immutable");

const marked = (value: object, mark: string) => `@@__IMMUTABLE_${mark}__@@` in value;
const RECORD_MARK = "@@__IMMUTABLE_RECORD__@@";

export function isImmutable(value: object): boolean {
  return marked(value, "ITERABLE") || marked(value, "RECORD");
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
  const base = (["List", "Stack", "Map", "Set"] as const).find((name) => marked(value, name.toUpperCase()));
  return (base === "Map" || base === "Set") && marked(value, "ORDERED") ? `Ordered${base}` : base;
}

/** `List`, `Record` and the like from a copy of Immutable in the user's bundle, for which ours stands in. */
export function bundledConstructorParts(fn: Callable): Parts | undefined {
  const prototype = ownValue(fn, "prototype");
  if (!isObject(prototype) || !Object.keys(prototype).some((key) => key.startsWith("@@__IMMUTABLE_"))) return undefined;
  const name = marked(prototype, "RECORD") ? "Record" : collectionNameOf(prototype);
  return name && { kind: CONSTRUCTOR, head: [name] };
}

export function immutableParts(value: object): Parts | undefined {
  if (marked(value, "RECORD") && Object.hasOwn(value, "_values")) {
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
  if (!base || !Object.hasOwn(base, RECORD_MARK) || !sourceOf(fn).includes("_defaultValues")) return undefined;
  const { _name, _keys, _defaultValues } = fn();
  return { kind: RECORD_FACTORY, head: [_name, ..._keys], contents: [_defaultValues, prototype] };
}

/** The keys that a record factory puts on its prototype by itself. */
export function recordPrototypeKeys(prototype: object): string[] {
  const keys = marked(prototype, "RECORD") && ownValue(prototype, "_keys");
  return Array.isArray(keys) ? ["_indices", "_name", "_keys", "_defaultValues", ...keys] : [];
}
