import { chainOf, constructorOf, isNative, sourceOf } from "../../../closure/reflection.js";

/** Whether an instance runs code only where a getter or a method is named, or where it is made a primitive. */
export function isFollowable(prototype: object): boolean {
  const chain = chainOf(prototype);
  return chain.pop() === Object.prototype && chain.every(hasOnlyNamedMembers);
}

function hasOnlyNamedMembers(prototype: object): boolean {
  const type = constructorOf(prototype);
  if (type === undefined || isNative(sourceOf(type))) return false;
  return Reflect.ownKeys(prototype).every(
    (key) => typeof key === "string" && key !== "then" && !Object.getOwnPropertyDescriptor(prototype, key)?.set,
  );
}

/** What an object has or inherits under a name, short of `Object.prototype`. */
export function memberOf(object: object, name: string): PropertyDescriptor | undefined {
  const holder = chainOf(object).find((link) => link !== Object.prototype && Object.hasOwn(link, name));
  return holder && Object.getOwnPropertyDescriptor(holder, name);
}

export function memberNamesOf(object: object): string[] {
  return chainOf(object)
    .flatMap((link) => (link === Object.prototype ? [] : Object.getOwnPropertyNames(link)))
    .filter((name) => name !== "constructor");
}

/** The methods that the language calls to make a primitive or JSON. */
export const CONVERSIONS: readonly string[] = ["valueOf", "toString", "toJSON"];
