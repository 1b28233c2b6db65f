import { types } from "node:util";
import { Broadcast } from "../../../broadcast/broadcast.js";
import { isObject } from "../../../closure/reflection.js";
import { KeyMap } from "../../../keys/key-map.js";
import { isFollowable } from "./classes.js";

/** What in some values can run code. */
export interface Behaviour {
  /** The prototypes of the instances among them. */
  readonly classes: ReadonlySet<object>;
  /** Whether there may be anything else: a function, an accessor, an object of a package's. */
  readonly isOpen: boolean;
}

export const PLAIN: Behaviour = { classes: new Set(), isOpen: false };
export const OPEN: Behaviour = { classes: new Set(), isOpen: true };

/** Stands among the classes for Immutable's collections, which the codec holds without naming a class. */
export const ANY_COLLECTION: object = Object.create(null);
/** Of rows that were encoded from a program's own values. */
export const DECODED: Behaviour = { classes: new Set([ANY_COLLECTION]), isOpen: false };

export function either(a: Behaviour, b: Behaviour): Behaviour {
  if (includes(a, b)) return a;
  return includes(b, a) ? b : { classes: new Set([...a.classes, ...b.classes]), isOpen: a.isOpen || b.isOpen };
}

export function includes(a: Behaviour, b: Behaviour): boolean {
  return (a.isOpen || !b.isOpen) && [...b.classes].every((prototype) => a.classes.has(prototype));
}

export function behaviourOfClass(prototype: object): Behaviour {
  return isFollowable(prototype) ? { classes: new Set([prototype]), isOpen: false } : OPEN;
}

const CONTAINERS: readonly unknown[] = [Array, Map, KeyMap, Set, Date, RegExp].map((type) => type.prototype);

/** Whether its methods are the language's. */
export function isBuiltIn(value: object): boolean {
  return CONTAINERS.includes(Object.getPrototypeOf(value)) || types.isTypedArray(value);
}

const MOST_OBJECTS = 2_000_000;
const surveyed = new WeakMap<object, Behaviour>();

/** Looks through all that a captured value holds, or a broadcast's value. */
export function survey(root: unknown): Behaviour {
  if (root instanceof Broadcast) return root.destroyedAt ? OPEN : survey(root.value);
  if (!isObject(root)) return PLAIN;
  if (!surveyed.has(root)) surveyed.set(root, lookThrough(root));
  return surveyed.get(root) as Behaviour;
}

function lookThrough(root: object): Behaviour {
  const classes = new Set<object>();
  const reached = new Set([root]);
  const reach = (value: unknown): unknown => isObject(value) && reached.add(value);
  for (const object of reached) {
    if (typeof object === "function" || types.isProxy(object) || reached.size > MOST_OBJECTS) return OPEN;
    if (types.isTypedArray(object)) continue;
    // Such an expression remembers where it last matched.
    if (object instanceof RegExp && (object.global || object.sticky)) return OPEN;
    const prototype = Object.getPrototypeOf(object);
    if (prototype !== Object.prototype && prototype !== null && !isBuiltIn(object)) classes.add(prototype);
    if (object instanceof Map || object instanceof Set) {
      for (const key of object.keys()) reach(key);
      for (const value of object.values()) reach(value);
    }
    if (Array.isArray(object)) {
      for (const value of Object.values(object)) reach(value);
      continue;
    }
    for (const key of Reflect.ownKeys(object)) {
      const descriptor = Object.getOwnPropertyDescriptor(object, key) as PropertyDescriptor;
      if (!("value" in descriptor)) return OPEN;
      reach(descriptor.value);
    }
  }
  return [...classes].map(behaviourOfClass).reduce(either, PLAIN);
}
