import { defineField, type Fields } from "../keys/kinds.js";
import { type Binary, copyBinary } from "./binary-columns.js";
import type { ClassTable } from "./class-table.js";
import { classify, UNENCODABLE } from "./classify.js";
import { DEEPEST_VALUE, Tag } from "./format.js";
import { checkValue, tooDeep, unencodable } from "./refusals.js";
import { standInFor } from "./stand-ins.js";

/** Deeper than this, the value is searched for a cycle before any more of it is copied. */
const SUSPICIOUS_DEPTH = 24;

/** An independent deep copy: what encoding and decoding the value would give, without the bytes. */
export function copyValue<T>(value: T, classes: ClassTable): T {
  return isPrimitive(value) ? value : (new Copier(value, classes).copy(value, 0) as T);
}

function isPrimitive(value: unknown): boolean {
  return typeof value === "object" ? value === null : typeof value !== "function" && typeof value !== "symbol";
}

class Copier {
  readonly #root: unknown;
  readonly #classes: ClassTable;
  #isChecked = false;

  constructor(root: unknown, classes: ClassTable) {
    this.#root = root;
    this.#classes = classes;
  }

  copy(value: unknown, depth: number): unknown {
    if (isPrimitive(value)) return value;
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
    for (let i = 0; i < copy.length; i++) if (!isPrimitive(copy[i])) copy[i] = this.copy(copy[i], depth);
    return copy;
  }

  #copyFields(fields: Fields, depth: number): Fields {
    const copy = { ...fields };
    for (const name in copy) {
      if (!isPrimitive(copy[name]) && Object.hasOwn(copy, name)) copy[name] = this.copy(copy[name], depth);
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
