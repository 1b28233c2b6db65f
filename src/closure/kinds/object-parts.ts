// What capture knows about one object, and what revive needs in order to make it again.
import { CANNOT_TRAVEL } from "../functions/problems.js";
import { notePackage, type Reference } from "../origins/modules.js";
import type { Author } from "../origins/packages.js";
import type { Properties } from "../reflection.js";

/** Thrown for a value that cannot travel. The message completes "`variable` ...". */
export class Obstacle extends Error {}

/** How objects of one kind are made again. Making and filling are apart, so that cycles can be rebuilt. */
export interface Kind<Value = never> {
  readonly name: string;
  create(head: never): unknown;
  /** What the object holds besides its properties. */
  contents?(value: Value): ArrayLike<unknown>;
  fill?(value: Value, contents: never): void;
  /** The keys of the properties that travel. Kinds without it have none, and are not watched for writes. */
  keys?(value: Value): readonly PropertyKey[];
  /** Filling hashes the contents, so it waits until they are whole. */
  readonly fillsLast?: boolean;
  /** The driver cannot make one, and takes the original that its mark names. */
  readonly usesOriginal?: boolean;
}

export interface Parts {
  readonly kind: Kind;
  /** What the object is made from. */
  readonly head?: readonly unknown[];
  /** What it is then filled with. */
  readonly contents?: ArrayLike<unknown>;
  /** The variable that each of a function's contents is. */
  readonly variables?: readonly (Variable | undefined)[];
  readonly properties?: Properties;
  /** Left out when the kind makes it with the right one. */
  readonly prototype?: object | null | undefined;
  /** Names an object of which each thread has only one. */
  readonly identity?: string | undefined;
  /** Says which of the driver's objects it is a copy of. */
  readonly mark?: string | undefined;
  /** Whose code or class it is, where that was looked up. */
  readonly author?: Author | undefined;
  /** Why it cannot travel. Its parts are searched all the same, for handles and driver objects. */
  readonly obstacle?: string | undefined;
}

export interface Variable {
  readonly name: string;
  /** The function calls a method on it whose name suggests a write. */
  readonly isSuspect?: boolean;
  /** Tasks may write to it, and nobody misses that. */
  readonly isExpendable?: boolean;
}

/** Stands in for a value, and travels as the parts it is given. */
export class StandIn {
  readonly parts: Parts;
  readonly original: unknown;

  constructor(parts: Parts, original?: unknown) {
    this.original = original;
    this.parts = parts;
  }
}

/** Its head is the value itself: the tape holds the reference, and revive loads it beforehand. */
export const REFERENCE: Kind = { name: "reference", create: ([value]: [unknown]) => value };

export function referenceParts(reference: Reference): Parts {
  if (reference.from === "package") notePackage(reference);
  return { kind: REFERENCE, head: [JSON.stringify(reference)] };
}

/** An object that a package made. Its head is its number among those that a worker makes again beforehand. */
export const PRODUCT: Kind = { name: "product", create: ([value]: [unknown]) => value, usesOriginal: true };

/** Takes the place of what could not travel with the class of some rows. Any use of it throws. */
export const UNUSABLE: Kind = { name: "unusable", create: ([problem]: [string]) => unusable(problem) };

export const unusables = new WeakMap<object, string>();

export function unusable(problem: string): object {
  const refuse = () => {
    throw Object.assign(new Error(problem), { code: CANNOT_TRAVEL });
  };
  const proxy = new Proxy(Object.bind(null), {
    get: refuse,
    set: refuse,
    has: refuse,
    ownKeys: refuse,
    apply: refuse,
    construct: refuse,
  });
  unusables.set(proxy, problem);
  return proxy;
}
