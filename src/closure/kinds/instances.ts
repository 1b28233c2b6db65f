// Whether the instances of a class can be copied property by property.
import { EventEmitter } from "node:events";
import { Stats } from "node:fs";
import { syntaxOf } from "../../syntax/function-syntax.js";
import { builtInReference } from "../origins/built-ins.js";
import {
  chainOf,
  classNameOf,
  constructorOf,
  dataValue,
  isNative,
  isObject,
  ownValue,
  propertiesOf,
  sourceOf,
} from "../reflection.js";

/** Built-in classes that keep all their state in properties. */
function isOpen(prototype: object): boolean {
  if (prototype instanceof Error) return ownValue(prototype, Symbol.toStringTag) !== "DOMException";
  return [Object, Error, EventEmitter, Stats, Buffer].some((type) => type.prototype === prototype);
}

const EQUALS_ITSELF = /\{\s*return this\s*===?\s*[\w$]+;?\s*\}$/;

/** Whether a class has constants of its own type, and its `equals` would take no copy of one for it. */
export function isEnumeration(prototype: object): boolean {
  const [type, equals] = [constructorOf(prototype), dataValue(prototype, "equals")];
  if (!type || typeof equals !== "function" || !EQUALS_ITSELF.test(sourceOf(equals))) return false;
  return propertiesOf(type).some((each) => isObject(each) && Object.getPrototypeOf(each) === prototype);
}

/**
 * Why instances with this prototype cannot be copied, completing "it ...". The chain is followed up to `copied`, a
 * built-in prototype whose state the caller knows how to copy.
 */
export function hiddenStateOf(prototype: object, copied: (link: object) => boolean): string | undefined {
  for (const link of chainOf(prototype)) {
    if (copied(link) || link === Stats.prototype) return undefined;
    const fn = constructorOf(link);
    const source = fn ? sourceOf(fn) : "";
    const from = builtInReference(link)?.from;
    const isIterator =
      typeof ownValue(link, "next") === "function" && isNative(sourceOf(ownValue(link, "next") as never));
    if (isIterator) return "is a running iterator or generator";
    if (from === "global" || from === "node" || isNative(source)) {
      if (isOpen(link)) continue;
      return `is an instance of ${classNameOf(prototype)}, whose state is native`;
    }
    const member = source.startsWith("class") && source.includes("#") && syntaxOf(source)?.class?.privateMember;
    if (member) return `is an instance of ${classNameOf(prototype)}, which has the private member ${member}`;
  }
  return undefined;
}
