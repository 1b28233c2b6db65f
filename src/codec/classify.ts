import { types } from "node:util";
import { KeyMap } from "../keys/key-map.js";
import { ImmutableMark, isPlainPrototype } from "../keys/kinds.js";
import type { Fields } from "../support/fields.js";
import { Tag } from "./format.js";
import { binaryTypeOf } from "./values/binary-columns.js";
import { ownClassOf } from "./values/own-constructor.js";

/** What {@link classify} gives for a value that cannot come out of a block as it went in. */
export const UNENCODABLE = -1;

export type Form = Tag | typeof UNENCODABLE;

const formsByPrototype = new WeakMap<object, Form>();

/** The tag of a value's kind. `Float64` stands for any number, `BigInt64` for any bigint and `List` for any array. */
export function classify(value: unknown): Form {
  if (typeof value === "number") return Tag.Float64;
  if (typeof value === "string") return Tag.String;
  if (typeof value === "object") return value === null ? Tag.Null : classifyObject(value);
  if (typeof value === "boolean") return Tag.Boolean;
  if (typeof value === "bigint") return Tag.BigInt64;
  return value === undefined ? Tag.Undefined : UNENCODABLE;
}

function classifyObject(value: object): Form {
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Object.prototype) return Tag.Object;
  if (prototype === Array.prototype) return Array.isArray(value) ? Tag.List : UNENCODABLE;
  if (prototype === null) return Tag.BareObject;
  let form = formsByPrototype.get(prototype);
  if (form === undefined) {
    form = classifyFirstOfClass(value, prototype);
    formsByPrototype.set(prototype, form);
  }
  return form;
}

function classifyFirstOfClass(value: object, prototype: object): Form {
  if (isPlainPrototype(prototype)) return Tag.Dictionary; // from another realm
  if (prototype === KeyMap.prototype) return Tag.KeyMap;
  if (prototype === URL.prototype) return Tag.Url;
  if (prototype === DOMException.prototype) return Tag.DomException;
  if (ImmutableMark.Record in prototype) return Tag.ImmutableRecord;
  if (ImmutableMark.Collection in prototype) return classifyImmutable(value as Fields);
  if (value instanceof DOMException) return UNENCODABLE;
  if (types.isNativeError(value) || value instanceof Error) return Tag.Error;
  if (ArrayBuffer.isView(value) || types.isArrayBuffer(value)) {
    return isBuiltIn(prototype) && binaryTypeOf(value) >= 0 ? Tag.Binary : UNENCODABLE;
  }
  const base = builtInTagOf(value);
  if (base !== undefined) return isBuiltIn(prototype) ? base : Tag.Subclass;
  if (hasHiddenState(prototype)) return UNENCODABLE;
  return ownClassOf(value) ? Tag.OwnConstructor : Tag.Instance;
}

/** The tag of the built-in class that the value is of or extends, among those that can be extended. */
export function builtInTagOf(value: object): Tag | undefined {
  if (Array.isArray(value)) return Tag.List;
  if (types.isMap(value)) return value instanceof KeyMap ? Tag.KeyMap : Tag.Map;
  if (types.isSet(value)) return Tag.Set;
  if (types.isDate(value)) return Tag.Date;
  return types.isRegExp(value) ? Tag.RegExp : undefined;
}

function classifyImmutable(value: Fields): Form {
  const ordered = value[ImmutableMark.Ordered];
  if (value[ImmutableMark.List]) return Tag.ImmutableList;
  if (value[ImmutableMark.Stack]) return Tag.ImmutableStack;
  if (value[ImmutableMark.Map]) return ordered ? Tag.ImmutableOrderedMap : Tag.ImmutableMap;
  if (value[ImmutableMark.Set]) return ordered ? Tag.ImmutableOrderedSet : Tag.ImmutableSet;
  return UNENCODABLE;
}

/** Whether this is the prototype of one of JavaScript's own classes, or of one of Node's global ones. */
export function isBuiltIn(prototype: object): boolean {
  if (prototype === Buffer.prototype) return true;
  const type: unknown = Object.getOwnPropertyDescriptor(prototype, "constructor")?.value;
  if (typeof type !== "function" || type.prototype !== prototype) return false;
  if (/\{\s*\[native code\]\s*\}$/.test(Function.prototype.toString.call(type))) return true;
  return (
    Object.getOwnPropertyDescriptor(globalThis, type.name)?.enumerable === false &&
    Reflect.get(globalThis, type.name) === type
  );
}

const ITERATOR_TAG = /Iterator|Generator/;

/** Built-in classes keep their state where copying fields does not reach. */
function hasHiddenState(prototype: object): boolean {
  for (let link = prototype; !isPlainPrototype(link); link = Object.getPrototypeOf(link)) {
    if (isBuiltIn(link)) return true;
    if (ITERATOR_TAG.test(String(Object.getOwnPropertyDescriptor(link, Symbol.toStringTag)?.value))) return true;
  }
  return false;
}
