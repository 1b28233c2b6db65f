import { KNOWN_GLOBALS } from "../syntax/pristine-built-ins.js";
import { type Blueprint, recipes } from "./functions/blueprint.js";
import type { Callable } from "./reflection.js";

/** What the names that a function does not declare stand for. */
export interface Environment {
  /** Undefined for a global that no rule knows. */
  lookUp(name: string): { readonly value: unknown } | undefined;
}

const CONSTANTS: ReadonlyMap<string, unknown> = new Map([
  ["undefined", undefined],
  ["NaN", Number.NaN],
  ["Infinity", Infinity],
]);

/**
 * The environment of a function or class that this thread has revived. No code can assign to its variables, so they are
 * constants. A method has that of its class. Any other function, such as a package's, has none.
 */
export function environmentOf(fn: Callable): Environment | undefined {
  const recipe = recipes.get(fn);
  if (recipe === undefined) return undefined;
  const { forbidden }: Blueprint = JSON.parse(recipe.head[0] as string);
  if (forbidden.length > 0) return undefined;
  const [, joined = "", ...values] = recipe.contents as [unknown, string?, ...unknown[]];
  const names = joined.split(",");
  return {
    lookUp(name) {
      if (names.includes(name)) return { value: values[names.indexOf(name)] };
      const known = [KNOWN_GLOBALS, CONSTANTS].find((table) => table.has(name));
      return known && { value: known.get(name) };
    },
  };
}
