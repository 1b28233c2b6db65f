// Tells, of the objects that packages make, those that can be copied from those that must be made again.
import { Stream } from "node:stream";
import { types } from "node:util";
import { isImmutable } from "../kinds/immutable-kinds.js";
import { hiddenStateOf } from "../kinds/instances.js";
import { chainOf, constructorOf, dataValue, isObject, ownValue, sourceOf } from "../reflection.js";
import { builtInReference } from "./built-ins.js";
import { authorOfMembers, exportedBy } from "./packages.js";

const MOST_LOOKED_AT = 2000;
/** How compilers, and authors, keep private state in a `WeakMap`. */
const KEEPS_STATE_ASIDE = /\.(get|set)\(this\b|\(this, ?_\w+/;

const membersOf = (object: object): unknown[] =>
  Reflect.ownKeys(object).flatMap((key) => {
    const { value, get } = Object.getOwnPropertyDescriptor(object, key) as PropertyDescriptor;
    return key === "constructor" ? [] : [value ?? get];
  });

/** A date, a decimal or the like. It may cache things inside, and stays the same value. */
export function isQuantity(instance: object): boolean {
  return "valueOf" in instance && !builtInReference(dataValue(instance, "valueOf"));
}

/** A quantity, or an instance of an exported class that holds only data. */
export function isCopyable(instance: object): boolean {
  if (isImmutable(instance) || types.isNativeError(instance)) return true;
  if (typeof instance === "function" || membersOf(instance).some((each) => typeof each === "function")) return false;
  const isOpaque = isQuantity(instance);
  const objects = new Set([instance]);
  for (const each of objects) {
    if (typeof each === "function" || types.isProxy(each)) return false;
    if (ArrayBuffer.isView(each) || isImmutable(each)) continue;
    if (Object.getOwnPropertySymbols(each).some((key) => Symbol.keyFor(key) === undefined)) return false;
    if (!isOpenClass(Object.getPrototypeOf(each), isOpaque)) return false;
    if (isOpaque || objects.size > MOST_LOOKED_AT) break;
    const items = types.isMap(each) || types.isSet(each) ? [...each.values()] : [];
    for (const member of [...membersOf(each), ...items]) if (isObject(member)) objects.add(member);
  }
  return true;
}

const DATA: readonly object[] = [Object, Array, Map, Set, Date, RegExp].map((type) => type.prototype);

function isOpenClass(prototype: object | null, mayBeUnexported: boolean): boolean {
  if (prototype === null || DATA.includes(prototype)) return true;
  if (hiddenStateOf(prototype, (link) => DATA.includes(link))) return false;
  const types = chainOf(prototype).flatMap((link) => constructorOf(link) ?? []);
  if (types.some((type) => KEEPS_STATE_ASIDE.test(sourceOf(type)))) return false;
  const author = authorOfMembers(prototype);
  return mayBeUnexported || author === "user" || exportedBy(author, prototype) !== undefined;
}

/** Whether it writes to a file or a stream of its own, as a logger does. Workers' copies would not take turns. */
export function holdsStream(product: object): boolean {
  if (types.isProxy(product)) return false;
  const isOpen = (each: unknown): boolean =>
    isObject(each) && !types.isProxy(each) && (each instanceof Stream || typeof ownValue(each, "fd") === "number");
  return [product, ...membersOf(product)].some(isOpen);
}
