import { compileFor } from "./compile.js";

const made = new WeakMap<object, unknown>();

/**
 * Runs the body of a function with some helpers in scope, and keeps its result. So tasks that write the same code share one
 * closure, and V8 takes its helpers for constants. The same body must always come with the same helpers.
 */
export function compileBound<Result>(body: string, helpers: object): Result {
  const source = `function (helpers) { const { ${Object.keys(helpers).join(", ")} } = helpers;\n${body}\n}`;
  const make = compileFor<(helpers: object) => Result>([], source);
  if (!made.has(make)) made.set(make, make(helpers));
  return made.get(make) as Result;
}
