// Spot checks, deep inside a package and the variables of its functions, of whether a worker has the driver's settings.
import { types } from "node:util";
import { type Scope, scopesOf, valueIn } from "../functions/inspector.js";
import { builtInReference } from "../origins/built-ins.js";
import { authorOf } from "../origins/packages.js";
import { type Callable, dataValue, isObject, ownValue } from "../reflection.js";
import { CACHE } from "./state.js";

/** A member, a key in a `Map`, or a variable in one of a function's scopes. */
type Turn = string | { readonly key: string } | { readonly scope: number; readonly name: string };

export interface Probe {
  /** Starts with the number of a root. */
  readonly path: readonly Turn[];
  /** A primitive, or else what type of object. */
  readonly found: unknown;
}

const MOST_VALUES = 40_000;
const MOST_FUNCTIONS = 150;
const MOST_ITEMS = 64;
const LONGEST_TEXT = 200;
/** Each thread numbers things for itself. */
const SERIAL = /count|index$|(^|_|u)id$|^n$/i;

const nameOf = (turn: Turn): string => (typeof turn === "string" ? turn : "key" in turn ? turn.key : turn.name);

function shown(value: unknown): unknown {
  if (types.isRegExp(value)) return String(value);
  if (isObject(value) || typeof value === "symbol") return `[${typeof value}]`;
  return typeof value === "string" ? value.slice(0, LONGEST_TEXT) : value;
}

/** @param clues only a key or a value among these is worth a check */
export function probesOf(roots: readonly unknown[], clues: ReadonlySet<unknown> | undefined): Probe[] {
  const probes: Probe[] = [];
  const queue = roots.map((value, at): [unknown, Turn[]] => [value, [String(at)]]);
  const seen = new Set<unknown>();
  let functions = MOST_FUNCTIONS;
  for (const [value, path] of queue) {
    const name = nameOf(path.at(-1) as Turn);
    const isSerial = typeof value === "number" && (SERIAL.test(name) || /[a-z]Id$/.test(name));
    if (value != null && !isSerial && (!clues || clues.has(name) || clues.has(value)))
      probes.push({ path, found: shown(value) });
    if (!isOpen(value) || seen.has(value) || queue.length > MOST_VALUES) continue;
    seen.add(value);
    const turns = membersOf(value);
    if (typeof value === "function" && functions-- > 0) turns.push(...variablesOf(value, seen));
    for (const [turn, member] of turns) if (!CACHE.test(nameOf(turn))) queue.push([member, [...path, turn]]);
  }
  return probes;
}

/** The path of the first probe that finds something else on this thread. */
export function firstFailure(roots: readonly unknown[], probes: readonly Probe[]): string | undefined {
  const scopes = new Map<Callable, Scope[]>();
  const take = (holder: unknown, turn: Turn): unknown => {
    if (!isOpen(holder)) return undefined;
    if (typeof turn === "string") return memberOf(holder, turn);
    if ("key" in turn) return types.isMap(holder) ? Map.prototype.get.call(holder, turn.key) : undefined;
    if (typeof holder !== "function") return undefined;
    if (!scopes.has(holder)) scopes.set(holder, scopesOf(holder));
    return valueIn(scopes.get(holder)?.[turn.scope] ?? {}, turn.name);
  };
  const failed = probes.find(({ path, found }) => {
    const [holder, last] = [path.slice(0, -1).reduce(take, roots), path.at(-1) as Turn];
    // What is missing higher up, or is still a getter, is filled in at its first use.
    if (!isOpen(holder) || (typeof last === "string" && isGetter(holder, last))) return false;
    const here = take(holder, last);
    // A variable that flags work in progress is undefined before the first piece of work, and false after it.
    const isIdle = here === undefined && found === false && typeof last !== "string";
    return !isIdle && !Object.is(shown(here), found);
  });
  return failed?.path.slice(1).map(nameOf).join(".");
}

function isOpen(value: unknown): value is object {
  return isObject(value) && !types.isProxy(value) && !ArrayBuffer.isView(value) && !builtInReference(value);
}

function isGetter(holder: object, key: string): boolean {
  return !types.isModuleNamespaceObject(holder) && Object.getOwnPropertyDescriptor(holder, key)?.get !== undefined;
}

function memberOf(holder: object, key: string): unknown {
  if (key === "__proto__") return Object.getPrototypeOf(holder);
  try {
    return ownValue(holder, key);
  } catch {
    // A module's export that awaits its declaration.
    return undefined;
  }
}

function membersOf(holder: object): [Turn, unknown][] {
  // Node's record of a module leads to all that the thread has loaded.
  if (memberOf(holder, "children") && memberOf(holder, "paths") && dataValue(holder, "require")) return [];
  if (typeof holder === "function" && ownValue(holder, "extensions") && ownValue(holder, "resolve")) return [];
  const keys = Array.isArray(holder) ? Object.keys(holder.slice(0, MOST_ITEMS)) : Object.getOwnPropertyNames(holder);
  const members = [...keys, "__proto__"]
    .filter((key) => typeof holder !== "function" || !/^(name|length|arguments|caller)$/.test(key))
    .map((key): [Turn, unknown] => [key, memberOf(holder, key)]);
  for (const [key, member] of types.isMap(holder) ? Map.prototype.entries.call(holder) : [])
    if (typeof key === "string") members.push([{ key }, member]);
  return members;
}

function variablesOf(fn: Callable, seen: Set<unknown>): [Turn, unknown][] {
  const scopes = scopesOf(fn);
  if (typeof authorOf(fn) !== "object") return [];
  return scopes.flatMap((variables, scope) => {
    const names = Object.keys(variables);
    // The inspector gives a new object each time for a scope that functions share.
    if (seen.has(names.join())) return [];
    seen.add(names.join());
    return names.map((name): [Turn, unknown] => [{ scope, name }, valueIn(variables, name)]);
  });
}
