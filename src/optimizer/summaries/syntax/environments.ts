import { environmentOf } from "../../../closure/environment.js";
import { scopesOf, UNINITIALISED, valueIn } from "../../../closure/functions/inspector.js";
import { authorOf } from "../../../closure/origins/packages.js";
import type { Callable } from "../../../closure/reflection.js";
import { KNOWN_GLOBALS } from "../../../syntax/pristine-built-ins.js";
import { CONSTRUCTORS, FUNCTIONS } from "../built-ins/functions.js";
import { abstracted } from "../model/captured.js";
import type { Site } from "../model/run.js";
import type { Captured, Value } from "../model/values.js";

export type Variables = (name: string) => Value | undefined;

const CONSTANTS: readonly string[] = ["undefined", "NaN", "Infinity", "console"];

/** The variables around a function of the user's. A package's function has none: a worker imports its own. */
export function variablesOf(site: Site, { value }: Captured): Variables | undefined {
  const fn = value as Callable;
  const environment = environmentOf(fn);
  if (environment) {
    return (name) => {
      const found = environment.lookUp(name);
      return found ? abstracted(site, found.value, false) : globalNamed(site, name);
    };
  }
  if (authorOf(fn) !== "user") return undefined;
  const scopes = scopesOf(fn);
  return (name) => {
    const scope = scopes.find((each) => Object.hasOwn(each, name));
    if (scope === undefined) return globalNamed(site, name);
    const held = valueIn(scope, name);
    return held === UNINITIALISED ? undefined : abstracted(site, held, true);
  };
}

function globalNamed(site: Site, name: string): Value | undefined {
  const { value } = Object.getOwnPropertyDescriptor(globalThis, name) ?? {};
  const isKnown =
    KNOWN_GLOBALS.has(name) || CONSTANTS.includes(name) || FUNCTIONS.has(value) || CONSTRUCTORS.has(value);
  return isKnown ? abstracted(site, value, false) : undefined;
}
