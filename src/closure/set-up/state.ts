// Outlines of an object's state, to tell whether two threads have the same, and whether a task has changed it.
import { types } from "node:util";
import { syntaxOf } from "../../syntax/function-syntax.js";
import { hiddenValuesOf, scopesOf, valueIn } from "../functions/inspector.js";
import { AS_HANDLE } from "../handles.js";
import { builtInReference } from "../origins/built-ins.js";
import { type Callable, dataValue, isNative, isObject, sourceOf } from "../reflection.js";

/** Primitives, sizes and checksums, by their paths. */
export type State = ReadonlyMap<string, unknown>;

const MOST_ENTRIES = 4000;
const MOST_ITEMS = 64;
const MOST_KEYS = 1000;
const MOST_CLOSURES = 12;
const MOST_BYTES = 1 << 20;
const WASM_PAGE = 1 << 16;
/** What says that it is a cache may be fuller on one thread, and gives the same answers. */
export const CACHE = /cache|memo(?!ry)|^lastIndex$/i;

/** What an object shows near its top. Deeper down, packages number and cache things as they go. */
export function surfaceOf(value: unknown): State {
  return outline(value, 2, false);
}

/** The texts within an object, such as the messages that a schema took from the settings of its time. */
export function textsOf(value: unknown): State {
  return new Map([...outline(value, 5, false)].filter(([, each]) => typeof each === "string"));
}

/** The numbers and sizes within an object, and in its functions' variables: what a counter or a generator changes. */
export function countersOf(value: unknown): State {
  return outline(value, 4, true);
}

/** The first path at which both have something, and not the same. What only one has was filled in at its first use. */
export function firstDifference(a: State, b: State): string | undefined {
  for (const [path, value] of a) if (b.has(path) && !Object.is(b.get(path), value)) return path;
  return undefined;
}

function outline(root: unknown, deepest: number, isOfCounters: boolean): State {
  const state = new Map<string, unknown>();
  const seen = new Set<unknown>();
  const queue: [value: unknown, path: string, depth: number][] = [[root, "", 0]];
  let closures = isOfCounters ? MOST_CLOSURES : 0;
  for (const [value, path, depth] of queue) {
    if (!isObject(value)) {
      const counts = typeof value === "number" || typeof value === "bigint" || depth === 0;
      if (typeof value === "symbol" || !(counts || (!isOfCounters && value != null))) continue;
      state.set(path, typeof value === "string" && value.length > MOST_ITEMS ? checksum(Buffer.from(value)) : value);
      continue;
    }
    if (seen.has(value) || types.isProxy(value) || builtInReference(value) || dataValue(value, AS_HANDLE)) continue;
    seen.add(value);
    const summary = summaryOf(value);
    if (summary !== undefined) state.set(`${path} (contents)`, summary);
    if (depth === deepest || queue.length > MOST_ENTRIES || ArrayBuffer.isView(value)) continue;
    const members = membersOf(value);
    if (typeof value === "function" && closures-- > 0) members.push(...variablesOf(value));
    if (isOfCounters && hasPrivates(value) && closures-- > 0)
      members.push(...hiddenValuesOf(value, (name) => name[0] === "#"));
    for (const [key, member] of members) if (!CACHE.test(key)) queue.push([member, `${path}.${key}`, depth + 1]);
  }
  return state;
}

function summaryOf(value: object): unknown {
  if (Array.isArray(value)) return value.length;
  if (types.isMap(value) || types.isSet(value))
    return Reflect.get((types.isMap(value) ? Map : Set).prototype, "size", value);
  if (types.isDate(value)) return Date.prototype.getTime.call(value);
  if (ArrayBuffer.isView(value)) {
    // WebAssembly's memory is scratch space.
    const { buffer, byteOffset, byteLength } = value;
    if (buffer.byteLength % WASM_PAGE === 0) return undefined;
    return checksum(new Uint8Array(buffer, byteOffset, Math.min(byteLength, MOST_BYTES)));
  }
  const prototype = Object.getPrototypeOf(value);
  if (prototype !== null && prototype !== Object.prototype) return undefined;
  // Only a table of primitives is counted: other objects gain members as they are first used.
  const values = Object.values(Object.getOwnPropertyDescriptors(value));
  return values.every((each) => "value" in each && !isObject(each.value)) ? values.length : undefined;
}

function membersOf(value: object): [string, unknown][] {
  const keys = Array.isArray(value)
    ? Object.keys(value.slice(0, MOST_ITEMS))
    : Reflect.ownKeys(value).slice(0, MOST_KEYS);
  return keys.flatMap((key): [string, unknown][] => {
    if (typeof value === "function" && /^(name|length|prototype|arguments|caller)$/.test(String(key))) return [];
    try {
      return [[String(key), Object.getOwnPropertyDescriptor(value, key)?.value]];
    } catch {
      // A module's export that awaits its declaration.
      return [];
    }
  });
}

function hasPrivates(value: object): boolean {
  const type = dataValue(value, "constructor");
  return typeof type === "function" && sourceOf(type).includes("this.#");
}

function variablesOf(fn: Callable): [string, unknown][] {
  const source = sourceOf(fn);
  const names = isNative(source) || source.length > MOST_ENTRIES ? [] : [...(syntaxOf(source)?.free.keys() ?? [])];
  // The outermost scope is the package's own, and no part of what it made.
  const scopes = names.length > 0 ? scopesOf(fn).slice(0, -1) : [];
  return names.flatMap((name): [string, unknown][] => {
    const scope = scopes.find((each) => Object.hasOwn(each, name));
    const value = scope && valueIn(scope, name);
    // Bytes that only a closure knows are its scratch space.
    return scope && !types.isUint8Array(value) ? [[name, value]] : [];
  });
}

function checksum(bytes: Uint8Array): number {
  let sum = bytes.length;
  for (let at = 0; at < bytes.length; at++) sum = Math.imul(sum ^ bytes[at], 16777619);
  return sum;
}
