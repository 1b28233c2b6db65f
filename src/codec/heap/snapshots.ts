// Copies that show whether a value has been changed since. Taking and comparing them runs none of the user's code.

import { types } from "node:util";
import { classify, type Form } from "../classify.js";
import { Tag } from "../format.js";
import { type Binary, bytesOf, copyBinary } from "../values/binary-columns.js";

/** Copies arrays, objects, instances, dates, bytes, Maps and Sets. Anything else, and whatever lies past the limit, is shared. */
export class Snapshots {
  /** How many more values may be copied. */
  #room: number;
  readonly #copies = new Map<object, unknown>();

  constructor(mostValues: number) {
    this.#room = mostValues;
  }

  take(value: unknown): unknown {
    if (typeof value !== "object" || value === null) return value;
    this.#copies.clear();
    return this.#copy(value, 0);
  }

  #copy(value: unknown, depth: number): unknown {
    if (typeof value !== "object" || value === null || depth > DEEPEST || this.#room < 0 || types.isProxy(value))
      return value;
    if (this.#copies.has(value)) return this.#copies.get(value);
    const form = classify(value);
    const names = form === Tag.Object || form === Tag.Instance ? Reflect.ownKeys(value) : [];
    this.#room -= 1 + names.length + sizeOf(value, form);
    if (this.#room < 0) return value;
    const inner = (part: unknown): unknown => this.#copy(part, depth + 1);
    switch (form) {
      case Tag.Date:
        return new Date(Date.prototype.getTime.call(value));
      case Tag.Binary:
        return copyBinary(value as Binary);
      case Tag.Set:
        return this.#noted(value, new Set(value as Set<unknown>));
      case Tag.Map: {
        const copy = this.#noted(value, new Map());
        for (const [key, part] of value as Map<unknown, unknown>) copy.set(key, inner(part));
        return copy;
      }
      case Tag.List: {
        const copy = this.#noted(value, (value as unknown[]).slice());
        for (let at = 0; at < copy.length; at++) if (typeof copy[at] === "object") copy[at] = inner(copy[at]);
        return copy;
      }
      case Tag.Object:
      case Tag.Instance: {
        const copy = this.#noted(value, form === Tag.Object ? {} : Object.create(Object.getPrototypeOf(value)));
        for (const name of names) {
          const field = Object.getOwnPropertyDescriptor(value, name) as PropertyDescriptor;
          // A getter may need the very object that it belongs to.
          if (!("value" in field)) return this.#noted(value, value);
          if (field.enumerable && !(name in copy)) copy[name] = inner(field.value);
          else Object.defineProperty(copy, name, { ...field, value: inner(field.value) });
        }
        return copy;
      }
      default:
        return value;
    }
  }

  #noted<T>(value: object, copy: T): T {
    this.#copies.set(value, copy);
    return copy;
  }
}

const DEEPEST = 64;
const BYTES_FOR_EACH_VALUE = 256;

function sizeOf(value: object, form: Form): number {
  if (form === Tag.List) return (value as unknown[]).length;
  if (form === Tag.Binary) return (value as Binary).byteLength / BYTES_FOR_EACH_VALUE;
  return form === Tag.Map || form === Tag.Set ? (value as Set<unknown>).size : 0;
}

export function hasChanged(value: unknown, snapshot: unknown, seen = new Set<unknown>()): boolean {
  if (Object.is(value, snapshot) || seen.has(snapshot)) return false;
  if (typeof value !== "object" || typeof snapshot !== "object" || value === null || snapshot === null) return true;
  if (
    types.isProxy(value) ||
    types.isProxy(snapshot) ||
    Object.getPrototypeOf(value) !== Object.getPrototypeOf(snapshot)
  )
    return true;
  if (classify(value) === Tag.Binary)
    return Buffer.compare(bytesOf(value as Binary), bytesOf(snapshot as Binary)) !== 0;
  seen.add(snapshot);
  const [now, before] = [contentsOf(value), contentsOf(snapshot)];
  return now.length !== before.length || now.some((part, at) => hasChanged(part, before[at], seen));
}

function contentsOf(value: object): readonly unknown[] {
  switch (classify(value)) {
    case Tag.List:
      return value as unknown[];
    case Tag.Date:
      return [Date.prototype.getTime.call(value)];
    case Tag.Set:
      return [...(value as Set<unknown>)];
    case Tag.Map:
      return [...(value as Map<unknown, unknown>)].flat();
    default:
      return Reflect.ownKeys(value).flatMap((name) => [name, Object.getOwnPropertyDescriptor(value, name)?.value]);
  }
}
