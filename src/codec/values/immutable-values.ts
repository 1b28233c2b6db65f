import { isDeepStrictEqual } from "node:util";
import type * as Immutable from "immutable";
import { ImmutableMark } from "../../keys/kinds.js";
import { Refusal } from "../../support/errors.js";
import type { Fields } from "../../support/fields.js";
import { lazily } from "../../support/process/libraries.js";
import type { ClassTable } from "../class-table.js";

export const immutable: () => typeof Immutable = lazily("immutable");

/** A Record, with the fields in which Immutable keeps its factory's arguments. */
export interface AnyRecord extends Iterable<[string, unknown]> {
  readonly _name: string | undefined;
  readonly _defaultValues: Fields;
}

type PlainRecord = [token: string | null, name: string | undefined, defaults: Fields, fields: Fields];

type Factory = new (fields: Fields) => AnyRecord;

export function recordToPlain(record: AnyRecord, classes: ClassTable): PlainRecord {
  const fields = Object.fromEntries(record);
  const token = tokenOfRecord(Object.getPrototypeOf(record), classes);
  return token === null ? [null, record._name, record._defaultValues, fields] : [token, undefined, {}, fields];
}

export function recordFromPlain([token, name, defaults, fields]: PlainRecord, classes: ClassTable): AnyRecord {
  if (token === null) return new (factoryFor(name, defaults))(fields);
  const prototype = classes.prototypeOf(token);
  // Runs the factory, which Immutable needs, and not the constructor of a class that extends it.
  return Reflect.construct(factoryPrototypeOf(prototype).constructor, [fields], prototype.constructor);
}

function factoryPrototypeOf(prototype: object): object {
  const parent = Object.getPrototypeOf(prototype);
  return Object.hasOwn(parent, ImmutableMark.Record) ? prototype : factoryPrototypeOf(parent);
}

const refusedFactories = new WeakMap<ClassTable, WeakSet<object>>();

/** A bare factory has no methods to lose, so if it cannot travel, its records go by their name and defaults. */
function tokenOfRecord(prototype: object, classes: ClassTable): string | null {
  if (refusedFactories.get(classes)?.has(prototype)) return null;
  try {
    return classes.tokenOf(prototype);
  } catch (error) {
    if (!(error instanceof Refusal) || factoryPrototypeOf(prototype) !== prototype) throw error;
    refusedFactories.set(classes, (refusedFactories.get(classes) ?? new WeakSet()).add(prototype));
    return null;
  }
}

const MOST_FACTORIES = 1000;
const factories = new Map<string, { defaults: Fields; factory: Factory }>();

function factoryFor(name: string | undefined, defaults: Fields): Factory {
  const signature = JSON.stringify([name, ...Object.keys(defaults)]);
  const known = factories.get(signature);
  if (known && isDeepStrictEqual(known.defaults, defaults)) return known.factory;
  if (factories.size >= MOST_FACTORIES) factories.clear();
  const factory = immutable().Record(defaults, name) as unknown as Factory;
  factories.set(signature, { defaults, factory });
  return factory;
}
