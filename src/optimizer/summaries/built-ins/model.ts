import { consume } from "../model/release.js";
import type { Site } from "../model/run.js";
import { Arguments, isCallable, SOME_NUMBER, SOME_VALUE, type Value, type Values } from "../model/values.js";

/** What a built-in does, in terms of abstract values. */
export type Model = (site: Site, self: Values, args: Arguments) => Values;

/** One model for each of some names, which spaces divide. */
export function named(names: string, model: Model): Record<string, Model> {
  return Object.fromEntries(names.split(/\s+/).map((name) => [name, model]));
}

/** Reads all of its receiver and its arguments, and makes something new. */
function computing(result: Value): Model {
  return (site, self, args) => {
    const given = args.from(0);
    // As `replace` calls its second argument.
    const replacements = site.call(given.filter(isCallable), [], new Arguments([], [SOME_VALUE]));
    consume(site, [...self, ...given, ...replacements]);
    return [result];
  };
}

export const computesValue = computing(SOME_VALUE);
export const computesNumber = computing(SOME_NUMBER);

/** For a function whose receiver is only its namespace. */
export function alone(model: Model): Model {
  return (site, _, args) => model(site, [], args);
}

export function impure(model: Model): Model {
  return (site, self, args) => {
    site.run.isPure = false;
    return model(site, self, args);
  };
}
