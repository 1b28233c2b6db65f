import { types } from "node:util";

const CLASSES = { Object, Function, Array, String, Number, BigInt, Boolean, Date, RegExp, Map, Set };
const FUNCTIONS = ["parseInt", "parseFloat", "isNaN", "isFinite"];
const NAMESPACES = { Math, JSON };

/** The globals whose meaning the optimiser and the compiler rely on, as they were when rdd-ts was loaded. */
export const KNOWN_GLOBALS: ReadonlyMap<string, unknown> = new Map<string, unknown>([
  ...Object.entries({ ...CLASSES, ...NAMESPACES }),
  ...FUNCTIONS.map((name) => [name, Reflect.get(globalThis, name)] as const),
]);

/** The language gives these the name of another method. */
const ALIASES: Readonly<Record<string, string>> = {
  trimLeft: "trimStart",
  trimRight: "trimEnd",
  toGMTString: "toUTCString",
  keys: "values",
};

type Slot = readonly [holder: object, key: PropertyKey, value: unknown];
let vouched: readonly Slot[] | undefined;
let objectKeyCount = 0;

/**
 * Whether those globals and their methods are still the language's own. If a program has replaced any, nothing may be assumed of
 * a function that seems to call one. Asking again is cheap.
 */
export function builtInsArePristine(): boolean {
  const count = Reflect.ownKeys(Object.prototype).length;
  if (count === objectKeyCount && vouched?.every(([holder, key, value]) => Reflect.get(holder, key) === value))
    return true;
  const methods = holders().flatMap(methodsOf);
  const globals = Array.from(KNOWN_GLOBALS, ([name, value]): Slot => [globalThis, name, value]);
  const isPristine =
    hasOnlyMethods(Object.prototype) &&
    globals.every(([, name, value]) => Reflect.get(globalThis, name) === value) &&
    [...methods, ...globals].every(([, key, value]) => typeof value !== "function" || isOwnNative(value, key));
  vouched = isPristine ? [...methods, ...globals] : undefined;
  objectKeyCount = count;
  return isPristine;
}

function holders(): object[] {
  const classes = Object.values(CLASSES);
  const iterators = [[].values(), new Map().values(), new Set().values()].map(Object.getPrototypeOf);
  return [...classes, ...classes.map(({ prototype }) => prototype), ...Object.values(NAMESPACES), ...iterators];
}

/** What a program has merely added is enumerable, and no rule knows its name. */
function methodsOf(holder: object): Slot[] {
  return Reflect.ownKeys(holder).flatMap((key): Slot[] => {
    const { value, enumerable } = Object.getOwnPropertyDescriptor(holder, key) as PropertyDescriptor;
    return typeof value === "function" && !enumerable && key !== "constructor" && key !== "prototype"
      ? [[holder, key, value]]
      : [];
  });
}

/** Whatever is added here, every row seems to have as a field. */
function hasOnlyMethods(prototype: object): boolean {
  return Object.entries(Object.getOwnPropertyDescriptors(prototype)).every(
    ([key, { value, enumerable }]) => key === "__proto__" || (typeof value === "function" && !enumerable),
  );
}

function isOwnNative(fn: unknown, key: PropertyKey): boolean {
  if (types.isProxy(fn)) return false;
  const [, name] = /^function (\S+)\(\) \{ \[native code\] \}$/.exec(Function.prototype.toString.call(fn)) ?? [];
  return name !== undefined && (typeof key === "symbol" || name === key || name === ALIASES[key]);
}
