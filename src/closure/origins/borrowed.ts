import { isObject } from "../reflection.js";

const borrowed = new WeakSet<object>();

/** Notes a value that a function got by its name, from a package or from Node, and not as a copy of its own. */
export function noteBorrowed(value: unknown): void {
  if (isObject(value)) borrowed.add(value);
}

/** Whether code that no rule can see may change the object. */
export function isBorrowed(object: object): boolean {
  return borrowed.has(object);
}
