// Judges, from the syntax and the values together, whether a function writes to what it captured.

import { types } from "node:util";
import { syntaxOf } from "../../syntax/function-syntax.js";
import type { Use } from "../../syntax/uses.js";
import { AS_HANDLE, handleOf } from "../handles.js";
import { isImmutable } from "../kinds/immutable-kinds.js";
import { builtInReference } from "../origins/built-ins.js";
import { authorOf, exportedBy } from "../origins/packages.js";
import { isCopyable } from "../origins/products.js";
import { dataValue, isNative, isObject, ownValue, sourceOf } from "../reflection.js";

const LIST_WRITERS = /^(push|pop|shift|unshift|splice|sort|reverse|fill|copyWithin|set|write.*|swap\d+)$/;
const TABLE_WRITERS = /^(set|add|delete|clear|append)$/;

/** A method whose name suggests that it changes its object. */
function soundsLikeWrite(method: string | undefined): boolean {
  return method !== undefined && (LIST_WRITERS.test(method) || TABLE_WRITERS.test(method));
}

export function isSuspect(uses: readonly Use[]): boolean {
  return uses.some(({ path, action }) => action === "call" && soundsLikeWrite(path.at(-1)));
}

/** The first write among the uses of a value, as code: `.push()` or `.count`, or "" for the variable itself. */
export function findWrite(value: unknown, uses: readonly Use[], depth = 0): string | undefined {
  const write = uses.find(({ path, action }) => {
    if (action === "read") return false;
    if (path.length === 0) return action === "assign" || countsCalls(value);
    const target = follow(value, path.slice(0, -1));
    if (target === OWN_AFFAIR) return false;
    if (action === "assign") return !(path.at(-1) === "lastIndex" && types.isRegExp(target));
    return isObject(target) && changes(target, path.at(-1), depth);
  });
  if (!write) return undefined;
  return (
    write.path.map((key) => (key === undefined ? "[…]" : `.${key}`)).join("") + (write.action === "call" ? "()" : "")
  );
}

/** What lies behind a handle belongs to the worker, except for a broadcast's value, which is read-only. */
const OWN_AFFAIR = Symbol();

function follow(start: unknown, path: Use["path"]): unknown {
  let value = start;
  for (let step = 0; isObject(value) && !types.isProxy(value); step++) {
    const key = path[step];
    if (AS_HANDLE in value) {
      const isReadable = handleOf(value).kind === "broadcast" && !ownValue(value, "destroyedAt");
      if (key !== "value" || !isReadable) return OWN_AFFAIR;
      value = Reflect.get(value, key);
    } else if (step === path.length) return value;
    else value = key === undefined ? anyItem(value) : dataValue(value, key);
  }
  return undefined;
}

/** One item speaks for all that a computed key could pick. */
function anyItem(container: object): unknown {
  if (types.isMap(container)) return Map.prototype.values.call(container).next().value;
  if (Array.isArray(container) || ArrayBuffer.isView(container)) return ownValue(container, 0);
  return ownValue(container, Object.keys(container)[0]);
}

const DEEPEST_METHOD = 2;

function changes(target: object, name: string | undefined, depth: number): boolean {
  if (name === undefined || builtInReference(target) || isImmutable(target)) return false;
  if ((Array.isArray(target) || types.isTypedArray(target)) && LIST_WRITERS.test(name)) return true;
  if (ArrayBuffer.isView(target) || types.isDate(target)) return name.startsWith("set");
  if (types.isMap(target) || types.isSet(target) || target instanceof URLSearchParams) return TABLE_WRITERS.test(name);

  const method = dataValue(target, name);
  if (typeof method !== "function" || builtInReference(method) || depth > DEEPEST_METHOD) return false;
  if (countsCalls(method)) return true;
  const source = sourceOf(method);
  const uses = isNative(source) ? [] : (syntaxOf(source)?.thisUses ?? []);
  const isHidden = uses.some(({ path, action }) => action === "call" && path[0]?.startsWith("#"));
  if (isHidden && soundsLikeWrite(name) && typeof authorOf(method) === "object") return true;
  if (findWrite(target, uses, depth + 1) === undefined) return false;
  // Any other method of the user's may write only now and then, which the check after the task will see.
  if (depth > 0 || soundsLikeWrite(name)) return true;
  // So may a package's, if its object is one that workers make again.
  const author = authorOf(method);
  return typeof author === "object" && (exportedBy(author, target) !== undefined || isCopyable(target));
}

/** Whether a package's function keeps a counter, as one that hands out ids does. */
function countsCalls(fn: unknown): boolean {
  if (typeof fn !== "function" || !sourceOf(fn).includes("++")) return false;
  const source = sourceOf(fn);
  const counted = Array.from(source.matchAll(/\+\+([\w$]+)|([\w$]+)\+\+/g), ([, before, after]) => before ?? after);
  const { free } = syntaxOf(source) ?? {};
  const isCounter = (name: string) =>
    free?.get(name)?.some(({ path, action }) => action === "assign" && path.length === 0);
  return counted.some(isCounter) && typeof authorOf(fn) === "object";
}
