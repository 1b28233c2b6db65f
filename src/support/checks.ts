import { parseBytes } from "./byte-sizes.js";
import { type CallSite, RddError, show } from "./errors.js";

/** What an argument or option must be. */
export interface Check {
  readonly expects: string;
  test(value: unknown): boolean;
}

export const aFunction: Check = { expects: "a function", test: (value) => typeof value === "function" };
export const aBoolean: Check = { expects: "true or false", test: (value) => typeof value === "boolean" };
export const aString: Check = { expects: "a string", test: (value) => typeof value === "string" };
export const aName: Check = {
  expects: "a non-empty string",
  test: (value) => typeof value === "string" && value !== "",
};
export const anInteger: Check = { expects: "a whole number", test: Number.isSafeInteger };
export const aCount: Check = wholeNumberFrom(0);
export const aPositiveCount: Check = wholeNumberFrom(1);
export const aSize: Check = {
  expects: 'a number of bytes, or text such as "512MB"',
  test: (value) => (parseBytes(value) ?? 0) > 0,
};
export const aSignal: Check = { expects: "an AbortSignal", test: (value) => value instanceof AbortSignal };

function wholeNumberFrom(least: number): Check {
  return {
    expects: `a whole number of ${least} or more`,
    test: (value) => Number.isSafeInteger(value) && (value as number) >= least,
  };
}

export function oneOf(...choices: readonly unknown[]): Check {
  return {
    expects: `one of ${choices.map((choice) => JSON.stringify(choice)).join(", ")}`,
    test: (value) => choices.includes(value),
  };
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

export function badArgument(site: CallSite, problem: string): RddError {
  return new RddError(problem, { code: "RDD_BAD_ARGUMENT", site });
}

export function checkArgument<T>(site: CallSite, name: string, value: T, check: Check): T {
  if (!check.test(value)) throw badArgument(site, `${name} must be ${check.expects}, but is ${show(value)}.`);
  return value;
}

/** Refuses unknown and ill-typed options. One that is `undefined` counts as not given. */
export function checkOptions<Options extends object>(
  site: CallSite,
  options: Options | undefined,
  checks: Record<keyof Options, Check>,
): Partial<Options> {
  if (options === undefined) return {};
  const known = Object.keys(checks).join(", ");
  if (!isPlainObject(options)) throw badArgument(site, `expected options { ${known} }, but got ${show(options)}.`);
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    if (!Object.hasOwn(checks, name))
      throw badArgument(site, `unknown option ${show(name)}. The options are ${known}.`);
    checkArgument(site, `the option ${name}`, value, checks[name as keyof Options]);
  }
  return Object.fromEntries(given) as Partial<Options>;
}
