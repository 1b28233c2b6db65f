// Functions and classes are made again from their source, inside a function that declares what they captured.

import { compileFunction } from "node:vm";
import { GIVEN } from "../../syntax/class-syntax.js";
import { type Kind, unusable } from "../kinds/object-parts.js";
import { type Callable, ownValue } from "../reflection.js";
import { isSameObject } from "../sentinels.js";

/** All that decides the text to compile. It travels as JSON, which is also the key of the compiled factory. */
export interface Blueprint {
  readonly code: string;
  readonly name: string;
  readonly isMethod: boolean;
  readonly isStrict: boolean;
  readonly variables: readonly string[];
  /** Variables that the code assigns to, with the error that this is. Only the class of a row has any. */
  readonly forbidden: readonly (readonly [string, string])[];
}

export interface Given {
  readonly parent: unknown;
  readonly keys: readonly unknown[];
  readonly unusable: typeof unusable;
  readonly isSame: typeof isSameObject;
  /** While set, a class with `#private` members makes instances without running the user's code. */
  isBlank?: boolean;
  fieldsOf?(instance: object): unknown[];
  /** Takes its own from the front of the list. */
  takeFields?(instance: object, values: unknown[]): void;
  methodsOf?(instance: object): Record<string, Callable>;
  setVariables?(values: Record<string, unknown>): void;
  setPrivates?(values: readonly unknown[]): void;
}

/** How a revived function was made, so that it can be sent on without the inspector. */
export interface Recipe {
  readonly head: readonly unknown[];
  readonly given: Given;
  /** The methods, getters and setters that a class's source defined. */
  readonly members: ReadonlySet<unknown>;
  contents: readonly unknown[];
}

export const recipes = new WeakMap<object, Recipe>();

const MOST_FACTORIES = 10_000;
const factories = new Map<string, (given: Given) => Callable>();

function factoryOf(json: string): (given: Given) => Callable {
  let factory = factories.get(json);
  if (factory) return factory;
  const { code, name, isMethod, isStrict, variables, forbidden }: Blueprint = JSON.parse(json);
  const lines = [
    isStrict ? '"use strict";' : "",
    variables.length > 0 ? `var ${variables.join()};` : "",
    ...forbidden.map(([variable, problem]) => `const ${variable} = ${GIVEN}.unusable(${JSON.stringify(problem)});`),
    `${GIVEN}.setVariables = (${GIVEN}) => { ({ ${variables.join()} } = ${GIVEN}); };`,
    `return ${code};`,
  ];
  // All on the first line, so that line numbers in stacks count from the start of the function.
  const make = compileFunction(lines.join(""), [GIVEN], {
    filename: `captured:${name.replace(/\s/g, "_") || "anonymous"}`,
  });
  factory = (given) => (isMethod ? membersOf(make(given))[0] : make(given));
  if (factories.size >= MOST_FACTORIES) factories.clear();
  factories.set(json, factory);
  return factory;
}

function membersOf(object: object): Callable[] {
  return Reflect.ownKeys(object).flatMap((key) => {
    if (key === "arguments" || key === "caller") return [];
    const { value, get, set } = Object.getOwnPropertyDescriptor(object, key) as PropertyDescriptor;
    return [value, get, set].filter((each) => typeof each === "function");
  });
}

const BUILT_IN_KEYS: readonly PropertyKey[] = ["length", "name", "arguments", "caller", "prototype"];

/** The keys of what a program has hung on a function. */
export function functionKeys(fn: object): PropertyKey[] {
  return Reflect.ownKeys(fn).filter(
    (key) =>
      !BUILT_IN_KEYS.includes(key) ||
      Object.prototype.propertyIsEnumerable.call(fn, key) ||
      (key === "name" && typeof ownValue(fn, key) !== "string"),
  );
}

/**
 * Head: the blueprint, `length`, the superclass and the computed keys.
 * Contents: the prototype, the variables' names and values, and the values of `#private` static fields.
 */
export const FUNCTION: Kind<Callable> = {
  name: "function",
  create(head: [string, number, unknown, ...unknown[]]) {
    const [json, length, parent, ...keys] = head;
    const given = { parent, keys, unusable, isSame: isSameObject };
    const fn = factoryOf(json)(given);
    const members = new Set([fn, fn.prototype ?? {}].flatMap(membersOf));
    Object.defineProperties(fn, { name: { value: JSON.parse(json).name }, length: { value: length } });
    recipes.set(fn, { head, given, members, contents: [] });
    return fn;
  },
  fill(fn, contents: [object | undefined, string, ...unknown[]]) {
    const [prototype, joined, ...values] = contents;
    const names = joined ? joined.split(",") : [];
    const recipe = recipes.get(fn) as Recipe;
    recipe.contents = contents;
    if (prototype !== undefined && fn.prototype !== prototype) Reflect.set(fn, "prototype", prototype);
    recipe.given.setVariables?.(Object.fromEntries(names.map((name, index) => [name, values[index]])));
    recipe.given.setPrivates?.(values.slice(names.length));
  },
  keys: functionKeys,
};

export const BOUND_FUNCTION: Kind<Callable> = {
  name: "bound function",
  create: ([target, self, ...values]: [Callable, unknown, ...unknown[]]) =>
    Function.prototype.bind.call(target, self, ...values),
  keys: functionKeys,
};

/** The prototype that comes with a function. */
export const PROTOTYPE: Kind<object> = {
  name: "prototype",
  create: ([fn]: [Callable]) => fn.prototype,
  keys: Reflect.ownKeys,
};

/** A method that only works as part of its class. */
export const CLASS_MEMBER: Kind = {
  name: "class member",
  create: ([home, key]: [object, PropertyKey]) => ownValue(home, key),
};

export const FUNCTION_KINDS: readonly Kind[] = [FUNCTION, BOUND_FUNCTION, PROTOTYPE, CLASS_MEMBER];
