import { syntaxOf } from "../syntax/function-syntax.js";
import { KNOWN_GLOBALS } from "../syntax/pristine-built-ins.js";
import { type Blueprint, recipes } from "./functions/blueprint.js";
import { isSuspect } from "./functions/writes.js";
import { AS_HANDLE } from "./handles.js";
import { type Callable, constructorOf, dataValue, isObject, sourceOf } from "./reflection.js";

/** What the names that a function does not declare stand for. */
export interface Environment {
  /** Undefined for a global that no rule knows, and for a variable that the function may change. */
  lookUp(name: string): { readonly value: unknown } | undefined;
}

const CONSTANTS: ReadonlyMap<string, unknown> = new Map([
  ["undefined", undefined],
  ["NaN", Number.NaN],
  ["Infinity", Infinity],
]);

const GLOBALS_ONLY: Environment = {
  lookUp(name) {
    const known = [KNOWN_GLOBALS, CONSTANTS].find((table) => table.has(name));
    return known && { value: known.get(name) };
  },
};

const selfContained = new WeakSet<Callable>();

/** Marks a function of our own that uses no variable from outside. */
export function usingNoVariables<Fn extends Callable>(fn: Fn): Fn {
  selfContained.add(fn);
  return fn;
}

/**
 * The environment of a function or class that this thread has revived. Any other function, such as a package's, has none.
 * @param holder for a method, the class or prototype that has it
 */
export function environmentOf(fn: Callable, holder?: object): Environment | undefined {
  if (selfContained.has(fn)) return GLOBALS_ONLY;
  const owner = recipes.has(fn) ? fn : holder && classOf(fn, holder);
  const recipe = owner && recipes.get(owner);
  if (!recipe) return undefined;
  const { forbidden }: Blueprint = JSON.parse(recipe.head[0] as string);
  const syntax = syntaxOf(sourceOf(owner));
  if (forbidden.length > 0 || !syntax) return undefined;
  const [, joined = "", ...values] = recipe.contents as [unknown, string?, ...unknown[]];
  const names = joined.split(",");
  return {
    lookUp(name) {
      if (owner !== fn && name === syntax.ownName) return { value: owner };
      if (!names.includes(name)) return GLOBALS_ONLY.lookUp(name);
      const [value, uses] = [values[names.indexOf(name)], syntax.free.get(name) ?? []];
      // A package's function travels with its state, and may go on changing it.
      const isState = uses.some(({ action }) => action === "assign") || (isSuspect(uses) && !isHandle(value));
      return isState ? undefined : { value };
    },
  };
}

function classOf(method: Callable, holder: object): Callable | undefined {
  const type = typeof holder === "function" ? holder : constructorOf(holder);
  return type && recipes.get(type)?.members.has(method) ? type : undefined;
}

function isHandle(value: unknown): boolean {
  return isObject(value) && dataValue(value, AS_HANDLE) !== undefined;
}
