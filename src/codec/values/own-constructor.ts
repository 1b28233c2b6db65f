// decimal.js and big.js make many classes over one prototype, so each instance names its class in a field.
import { defineField, type Fields } from "../../support/fields.js";
import type { ClassTable } from "../class-table.js";

interface Class {
  readonly prototype: object;
}

/** A class table names prototypes, and theirs does not lead to the class. This stands in for one that does. */
interface Carrier {
  readonly type: Class;
}

type PlainInstance = [token: string, namesClass: boolean, fields: Fields];

const carriers = new WeakMap<Class, Carrier>();

/** The class that the instance holds in its own `constructor` field, if it does. */
export function ownClassOf(instance: object): Class | undefined {
  const type: unknown = Object.hasOwn(instance, "constructor") && instance.constructor;
  return typeof type === "function" && type.prototype === Object.getPrototypeOf(instance) ? type : undefined;
}

export function carrierOf(type: Class): object {
  if (!carriers.has(type)) carriers.set(type, Object.create(type.prototype, { type: { value: type } }));
  return carriers.get(type) as Carrier;
}

/** The class that a prototype stands in for, if it is a carrier. */
export function classCarriedBy(prototype: object): Class | undefined {
  const type = Object.getOwnPropertyDescriptor(prototype, "type")?.value;
  return carriers.get(type) === prototype ? type : undefined;
}

export function instanceToPlain(instance: object, classes: ClassTable): PlainInstance {
  const type = ownClassOf(instance);
  const fields: Fields = { ...instance };
  if (type === undefined) return [classes.tokenOf(Object.getPrototypeOf(instance)), false, fields];
  if (Object.hasOwn(fields, "constructor")) defineField(fields, "constructor", null);
  return [classes.tokenOf(carrierOf(type)), true, fields];
}

export function instanceFromPlain([token, namesClass, fields]: PlainInstance, classes: ClassTable): object {
  const named = classes.prototypeOf(token);
  const type = namesClass ? (named as Carrier).type : undefined;
  const instance = Object.create(type?.prototype ?? named);
  for (const name of Object.keys(fields)) defineField(instance, name, fields[name]);
  if (type === undefined) return instance;
  if (!carriers.has(type)) carriers.set(type, named as Carrier);
  defineField(instance, "constructor", type, Object.hasOwn(fields, "constructor"));
  return instance;
}
