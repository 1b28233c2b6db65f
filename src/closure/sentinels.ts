// Objects that stand for something by being themselves, such as the members of an object enum.
import { isDeepStrictEqual, types } from "node:util";
import { Refusal } from "../support/errors.js";
import { problems } from "./functions/problems.js";
import { ensureIdentity, identityOf, markOf } from "./identities.js";
import { isObject } from "./reflection.js";

const MOST_MEMBERS = 256;
const DEEPEST = 3;

/** Small data that is frozen all the way down. Nothing can change it, so a thread needs only one copy. */
export function isConstant(value: object, depth = 0): boolean {
  if (typeof value === "function" || types.isProxy(value) || !Object.isFrozen(value) || depth > DEEPEST) return false;
  const isList = Array.isArray(value) && depth > 0;
  if (!isList && Object.prototype.toString.call(value) !== "[object Object]") return false;
  const members = Object.values(Object.getOwnPropertyDescriptors(value));
  const isFixed = (each: PropertyDescriptor): boolean =>
    "value" in each && (!isObject(each.value) || isConstant(each.value, depth + 1));
  return members.length <= MOST_MEMBERS && members.every(isFixed);
}

export function isSharedConstant(value: unknown): boolean {
  return typeof value === "object" && value !== null && identityOf(value) !== undefined && isConstant(value);
}

const ROWS_SEARCHED = 1000;
const MOST_IN_ROWS = 64;

/** Has the constants in some rows keep their identity. False if there are none, or so many that they are just data. */
export function shareConstantsIn(rows: readonly unknown[]): boolean {
  const found = new Set<object>();
  const search = (value: unknown, depth: number): void => {
    if (typeof value !== "object" || value === null || types.isProxy(value) || ArrayBuffer.isView(value)) return;
    if (found.has(value) || found.size > MOST_IN_ROWS) return;
    if (isConstant(value)) found.add(value);
    else if (depth < 2) {
      const keys = Array.isArray(value) ? value.slice(0, 8).keys() : Object.keys(value).slice(0, MOST_IN_ROWS);
      for (const key of keys) search(Object.getOwnPropertyDescriptor(value, key)?.value, depth + 1);
    }
  };
  for (const row of rows.slice(0, ROWS_SEARCHED)) search(row, 0);
  if (found.size > MOST_IN_ROWS) return false;
  for (const each of found) ensureIdentity(each);
  return found.size > 0;
}

/** Stands for `a === b` where one is a captured object, of which each operator has its own copy. */
export function isSameObject(a: unknown, b: unknown, name: string): boolean {
  if (a === b) return true;
  if (typeof a !== "object" || typeof b !== "object" || a === null || b === null) return false;
  const [first, second] = [identityOf(a) ?? markOf(a), identityOf(b) ?? markOf(b)];
  if (first !== undefined && second !== undefined) return first === second;
  if ((first ?? second) === undefined || !isDeepStrictEqual(a, b)) return false;
  throw new Refusal("RDD_LOST_IDENTITY", problems.lostIdentity(name));
}
