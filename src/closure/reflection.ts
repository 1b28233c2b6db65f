// Ways of looking at a value that run none of the user's code.
import { types } from "node:util";

/** Any function, classes included. */
// biome-ignore lint/complexity/noBannedTypes: `typeof value === "function"` narrows to exactly this
export type Callable = Function;

export function isObject(value: unknown): value is object {
  return typeof value === "object" ? value !== null : typeof value === "function";
}

export function sourceOf(fn: Callable): string {
  return Function.prototype.toString.call(fn);
}

export function isNative(source: string): boolean {
  return /^function [^{]*\{ \[native code\] \}$/.test(source);
}

/** The value of an own data property. */
export function ownValue(object: object, key: PropertyKey): unknown {
  return Object.getOwnPropertyDescriptor(object, key)?.value;
}

/** An object and then its prototypes, up to any proxy. */
export function chainOf(object: object | null): object[] {
  const chain: object[] = [];
  for (let link = object; link && !types.isProxy(link); link = Object.getPrototypeOf(link)) chain.push(link);
  return chain;
}

/** The value of an own or inherited data property. */
export function dataValue(object: object, key: PropertyKey): unknown {
  const owner = chainOf(object).find((link) => Object.hasOwn(link, key));
  return owner && ownValue(owner, key);
}

/** The function whose `prototype` this object is, if it says so. */
export function constructorOf(prototype: object): Callable | undefined {
  const candidate = ownValue(prototype, "constructor");
  return typeof candidate === "function" && ownValue(candidate, "prototype") === prototype ? candidate : undefined;
}

export function nameOf(fn: Callable): string {
  const name = ownValue(fn, "name");
  return typeof name === "string" ? name : "";
}

export function classNameOf(prototype: object): string {
  const candidate = dataValue(prototype, "constructor");
  return (typeof candidate === "function" && nameOf(candidate)) || "an unnamed class";
}

const WRITABLE = 1;
const ENUMERABLE = 2;
const CONFIGURABLE = 4;
const GETTER = 8;
const SETTER = 16;
export const ORDINARY = WRITABLE | ENUMERABLE | CONFIGURABLE;

/** Properties, flat: a key, its flags, and its value, getter or setter. */
export type Properties = unknown[];

export function propertiesOf(object: object, keys: readonly PropertyKey[] = Reflect.ownKeys(object)): Properties {
  const properties: Properties = [];
  for (const key of keys) {
    const found = Object.getOwnPropertyDescriptor(object, key) as PropertyDescriptor;
    const flags = (found.enumerable ? ENUMERABLE : 0) | (found.configurable ? CONFIGURABLE : 0);
    if (found.writable !== undefined) properties.push(key, flags | (found.writable ? WRITABLE : 0), found.value);
    else if (key === "stack" && types.isNativeError(object)) properties.push(key, flags | WRITABLE, object.stack);
    else {
      if (found.get) properties.push(key, flags | GETTER, found.get);
      if (found.set) properties.push(key, flags | SETTER, found.set);
    }
  }
  return properties;
}

export function descriptorOf(flags: number, value: unknown): PropertyDescriptor {
  const common = { enumerable: (flags & ENUMERABLE) !== 0, configurable: (flags & CONFIGURABLE) !== 0 };
  if (flags & GETTER) return { ...common, get: value as () => unknown };
  if (flags & SETTER) return { ...common, set: value as () => void };
  return { ...common, writable: (flags & WRITABLE) !== 0, value };
}

const ANYTHING: object = new Proxy(
  {},
  { get: (_, key) => (key === Symbol.iterator ? () => ANY_ARGUMENTS.values() : ANYTHING) },
);

/** For a call whose body will not run: they suit any pattern of parameters, and leave no default to be computed. */
export const ANY_ARGUMENTS: readonly object[] = new Array(16).fill(ANYTHING);
