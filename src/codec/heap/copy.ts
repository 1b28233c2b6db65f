import { types } from "node:util";
import { KeyMap } from "../../keys/key-map.js";
import { defineField, type Fields } from "../../support/fields.js";
import type { ClassTable } from "../class-table.js";
import { builtInTagOf, classify, type Form, UNENCODABLE } from "../classify.js";
import { DEEPEST_VALUE, Tag } from "../format.js";
import { checkValue, tooDeep, unencodable } from "../refusals.js";
import { type Binary, copyBinary } from "../values/binary-columns.js";
import { standInFor } from "../values/stand-ins.js";
import { arePlain, isAtom, namedKeysOf } from "./plain.js";

/** Deeper than this, the value is searched for a cycle before any more of it is copied. */
const SUSPICIOUS_DEPTH = 24;

/** An independent deep copy that may be changed. It keeps shared references, holes, accessors and every property. */
export function copyValue<T>(value: T, classes: ClassTable): T {
  return copierOf(value, classes)();
}

/** Makes such copies of one value, which must not change meanwhile. It refuses what a row could not hold. */
export function copierOf<T>(value: T, classes: ClassTable): () => T {
  if (isAtom(value)) return () => value;
  const copyTree = () => new Copier(value, classes).copy(value, 0) as T;
  if (arePlain([[value]])) return copyTree;
  copyTree();
  return () => copyGraph(value, classes, new Map()) as T;
}

/** What cannot be copied lies where no row would keep it, and is shared. */
function copyGraph(value: unknown, classes: ClassTable, copies: Map<unknown, unknown>): unknown {
  const form = classify(value);
  if (isAtom(value) || form === UNENCODABLE) return value;
  if (copies.has(value)) return copies.get(value);
  const copyPart = (part: unknown) => copyGraph(part, classes, copies);
  const original = value as object;
  if (form >= Tag.ImmutableList || form === Tag.Url || form === Tag.DomException || form === Tag.OwnConstructor) {
    return copies.set(value, new Copier(value, classes).copy(value, 0)).get(value);
  }
  const copy = shellOf(original, form);
  copies.set(value, copy);
  if (copy instanceof Map) Map.prototype.forEach.call(value, (item, key) => copy.set(copyPart(key), copyPart(item)));
  if (copy instanceof Set) Set.prototype.forEach.call(value, (item) => copy.add(copyPart(item)));
  for (const key of types.isTypedArray(value) ? namedKeysOf(value) : Reflect.ownKeys(original)) {
    const field = Object.getOwnPropertyDescriptor(original, key) as PropertyDescriptor;
    // Newer Nodes give an error's stack by an accessor that works on that error alone.
    if ("value" in field || (form === Tag.Error && key === "stack")) {
      const { enumerable = false } = field;
      const configurable = Object.getOwnPropertyDescriptor(copy, key)?.configurable ?? true;
      const part = copyPart(Reflect.get(original, key));
      Object.defineProperty(copy, key, { value: part, writable: true, enumerable, configurable });
    } else Object.defineProperty(copy, key, field);
  }
  return Object.setPrototypeOf(copy, Object.getPrototypeOf(original));
}

/** An object of the same built-in kind, with no entries and no properties. */
function shellOf(value: object, form: Form): object {
  if (form === Tag.Binary) return copyBinary(value as Binary);
  if (form === Tag.Error) return new Error();
  switch (builtInTagOf(value)) {
    case Tag.List:
      return [];
    case Tag.Map:
      return new Map();
    case Tag.KeyMap:
      return new KeyMap();
    case Tag.Set:
      return new Set();
    case Tag.Date:
      return new Date(Date.prototype.getTime.call(value));
    case Tag.RegExp:
      return new RegExp(value as RegExp);
    default:
      return {};
  }
}

/** Copies plain data: what encoding and decoding it would give, without the bytes. */
class Copier {
  readonly #root: unknown;
  readonly #classes: ClassTable;
  #isChecked = false;

  constructor(root: unknown, classes: ClassTable) {
    this.#root = root;
    this.#classes = classes;
  }

  copy(value: unknown, depth: number): unknown {
    if (isAtom(value)) return value;
    if (depth >= SUSPICIOUS_DEPTH) this.#checkRoot();
    if (depth > DEEPEST_VALUE) throw tooDeep(value);
    const form = classify(value);
    switch (form) {
      case Tag.List:
        return this.#copyItems(value as unknown[], depth + 1);
      case Tag.Object:
        return this.#copyFields(value as Fields, depth + 1);
      case Tag.Set: {
        const set = new Set();
        for (const item of value as Set<unknown>) set.add(this.copy(item, depth + 1));
        return set;
      }
      case Tag.Map: {
        const map = new Map();
        for (const [key, item] of value as Map<unknown, unknown>) {
          map.set(this.copy(key, depth + 1), this.copy(item, depth + 1));
        }
        return map;
      }
      case Tag.Instance:
        return this.#copyInstance(value as Fields, depth + 1);
      case Tag.Binary:
        return copyBinary(value as Binary);
      case UNENCODABLE:
        this.#checkRoot();
        throw unencodable(value);
      default: {
        const standIn = standInFor(form);
        return standIn.fromPlain(this.copy(standIn.toPlain(value, this.#classes), depth + 1), this.#classes);
      }
    }
  }

  #copyItems(items: unknown[], depth: number): unknown[] {
    if (items.length === 0) return [];
    const copy = items.slice();
    for (let i = 0; i < copy.length; i++) if (!isAtom(copy[i])) copy[i] = this.copy(copy[i], depth);
    return copy;
  }

  #copyFields(fields: Fields, depth: number): Fields {
    const copy = { ...fields };
    for (const name in copy) {
      if (!isAtom(copy[name]) && Object.hasOwn(copy, name)) copy[name] = this.copy(copy[name], depth);
    }
    return copy;
  }

  #copyInstance(instance: Fields, depth: number): Fields {
    const prototype = Object.getPrototypeOf(instance);
    this.#classes.tokenOf(prototype); // refuses a class whose state its fields do not show
    const copy = Object.create(prototype);
    for (const name of Object.keys(instance)) {
      const field = this.copy(instance[name], depth);
      if (name in prototype) defineField(copy, name, field);
      else copy[name] = field;
    }
    return copy;
  }

  #checkRoot(): void {
    if (!this.#isChecked) checkValue(this.#root);
    this.#isChecked = true;
  }
}
