import { KeyMap } from "../../keys/key-map.js";
import { defineField, type Fields, setField } from "../../support/fields.js";
import { damagedBlock } from "../bytes.js";
import type { ClassTable } from "../class-table.js";
import { builtInTagOf, isBuiltIn } from "../classify.js";
import { Tag } from "../format.js";
import { immutable, recordFromPlain, recordToPlain } from "./immutable-values.js";
import { instanceFromPlain, instanceToPlain } from "./own-constructor.js";

/** How values of one kind turn into plainer ones, which the codec can already store, and back. */
export interface StandIn<Value = unknown, Plain = unknown> {
  toPlain(value: Value, classes: ClassTable): Plain;
  fromPlain(plain: Plain, classes: ClassTable): Value;
}

type Entries<Key = unknown> = [keys: Key[], values: unknown[]];

function standIn<Value, Plain>(
  toPlain: StandIn<Value, Plain>["toPlain"],
  fromPlain: StandIn<Value, Plain>["fromPlain"],
): StandIn<Value, Plain> {
  return { toPlain, fromPlain };
}

function itemsStandIn(collect: (items: unknown[]) => Iterable<unknown>): StandIn {
  return standIn((value: Iterable<unknown>) => [...value], collect);
}

interface Keyed {
  keys(): Iterable<unknown>;
  values(): Iterable<unknown>;
}

function entriesStandIn(collect: (pairs: [unknown, unknown][]) => Keyed): StandIn {
  return standIn(
    (value: Keyed): Entries => [[...value.keys()], [...value.values()]],
    ([keys, values]) => collect(keys.map((key, i) => [key, values[i]])),
  );
}

function fieldsStandIn(create: () => Fields): StandIn {
  return standIn(
    (value: Fields): Entries<string> => {
      const names = Object.keys(value);
      return [names, names.map((name) => value[name])];
    },
    ([names, values]) => {
      const object = create();
      for (let i = 0; i < names.length; i++) setField(object, names[i], values[i]);
      return object;
    },
  );
}

function pick(object: object, names: readonly string[]): Fields {
  return Object.fromEntries(names.map((name) => [name, (object as Fields)[name]]));
}

function defineFields<T extends object>(object: T, fields: Fields, enumerable = true): T {
  for (const name of Object.keys(fields)) defineField(object, name, fields[name], enumerable);
  return object;
}

type PlainError = [builtIn: string | null, token: string | null, hidden: Fields, fields: Fields];

/** `stack`, `message`, `cause` and the like, without the helper methods that Node puts on some of its errors. */
export function hiddenNamesOf(error: object): string[] {
  return Object.getOwnPropertyNames(error).filter(
    (name) => !Object.prototype.propertyIsEnumerable.call(error, name) && typeof (error as Fields)[name] !== "function",
  );
}

function errorToPlain(error: Error, classes: ClassTable): PlainError {
  const prototype = Object.getPrototypeOf(error);
  const hidden = pick(error, hiddenNamesOf(error));
  const fields = pick(error, Object.keys(error));
  // Node's own errors have nameless classes that pass for the built-in one they extend.
  const type = prototype.constructor;
  const builtIn = typeof type === "function" && type.name in globalThis && isBuiltIn(type.prototype);
  return builtIn ? [type.name, null, hidden, fields] : [null, classes.tokenOf(prototype), hidden, fields];
}

function errorFromPlain([builtIn, token, hidden, fields]: PlainError, classes: ClassTable): Error {
  const error = new Error();
  delete error.stack;
  Object.setPrototypeOf(error, token === null ? errorPrototypeNamed(String(builtIn)) : classes.prototypeOf(token));
  return defineFields(defineFields(error, hidden, false), fields);
}

function errorPrototypeNamed(name: string): object {
  const prototype = Reflect.get(globalThis, name)?.prototype;
  if (prototype === Error.prototype || prototype instanceof Error) return prototype;
  throw damagedBlock(`this Node has no error class ${name}`);
}

type PlainSubclass = [token: string, base: object, fields: Fields];

function subclassToPlain(value: object, classes: ClassTable): PlainSubclass {
  const base = baseValueOf(value);
  const ownNames = Object.keys(value).filter((name) => !Object.hasOwn(base, name));
  return [classes.tokenOf(Object.getPrototypeOf(value)), base, pick(value, ownNames)];
}

/** The built-in part of a subclass's instance, read past any methods that the subclass overrides. */
function baseValueOf(value: object): object {
  switch (builtInTagOf(value)) {
    case Tag.List:
      return Array.from(Array.prototype.values.call(value));
    case Tag.Map:
      return new Map(Map.prototype.entries.call(value));
    case Tag.KeyMap:
      return new KeyMap(Map.prototype.entries.call(value));
    case Tag.Set:
      return new Set(Set.prototype.values.call(value));
    case Tag.Date:
      return new Date(Date.prototype.getTime.call(value));
    default:
      return Object.assign(new RegExp(value as RegExp), { lastIndex: (value as RegExp).lastIndex });
  }
}

const STAND_INS: Partial<Record<number, StandIn>> = {
  [Tag.Date]: standIn(
    (date: Date) => date.getTime(),
    (time) => new Date(time),
  ),
  [Tag.Dictionary]: fieldsStandIn(() => ({})),
  [Tag.BareObject]: fieldsStandIn(() => Object.create(null)),
  [Tag.Map]: entriesStandIn((pairs) => new Map(pairs)),
  [Tag.KeyMap]: entriesStandIn((pairs) => new KeyMap(pairs)),
  [Tag.Set]: itemsStandIn((items) => new Set(items)),
  [Tag.RegExp]: standIn(
    (pattern: RegExp) => [pattern.source, pattern.flags, pattern.lastIndex] as const,
    ([source, flags, lastIndex]) => Object.assign(new RegExp(source, flags), { lastIndex }),
  ),
  [Tag.Url]: standIn(
    (url: URL) => url.href,
    (href) => new URL(href),
  ),
  [Tag.Error]: standIn(errorToPlain, errorFromPlain),
  [Tag.Subclass]: standIn(subclassToPlain, ([token, base, fields], classes) =>
    defineFields(Object.setPrototypeOf(base, classes.prototypeOf(token)), fields),
  ),
  [Tag.DomException]: standIn(
    (error: DOMException) => [error.message, error.name, error.stack] as const,
    ([message, name, stack]) => defineFields(new DOMException(message, name), { stack }, false),
  ),
  [Tag.OwnConstructor]: standIn(instanceToPlain, instanceFromPlain),
  [Tag.ImmutableList]: itemsStandIn((items) => immutable().List(items)),
  [Tag.ImmutableStack]: itemsStandIn((items) => immutable().Stack(items)),
  [Tag.ImmutableSet]: itemsStandIn((items) => immutable().Set(items)),
  [Tag.ImmutableOrderedSet]: itemsStandIn((items) => immutable().OrderedSet(items)),
  [Tag.ImmutableMap]: entriesStandIn((pairs) => immutable().Map(pairs)),
  [Tag.ImmutableOrderedMap]: entriesStandIn((pairs) => immutable().OrderedMap(pairs)),
  [Tag.ImmutableRecord]: standIn(recordToPlain, recordFromPlain),
};

export function standInFor(tag: number): StandIn {
  const found = STAND_INS[tag];
  if (found === undefined) throw damagedBlock(`it has the unknown tag ${tag}`);
  return found;
}
