// Whether columns hold all that there is to a value, or would lose something of it.
import { inspect, types } from "node:util";
import { ImmutableMark } from "../../keys/kinds.js";
import type { Fields } from "../../support/fields.js";
import { builtInTagOf, classify, type Form, UNENCODABLE } from "../classify.js";
import { Tag, type Values } from "../format.js";

/** Well short of the most that a Set can hold. */
const MOST_IN_A_SET = 1 << 23;

/**
 * Whether these values are trees of ordinary data: no object is reached twice or is frozen, and none has a hole, an
 * accessor, or a property that columns leave out. With `readsGetters`, a getter's present value stands for it.
 */
export function arePlain(columns: readonly Values[], readsGetters = false): boolean {
  const walk = new PlainWalk(readsGetters);
  for (const column of columns) {
    for (let row = 0; row < column.length; row++) if (!walk.isPlain(column[row])) return false;
  }
  return true;
}

class PlainWalk {
  readonly #readsGetters: boolean;
  readonly #pending: unknown[] = [];
  readonly #fullSets: Set<unknown>[] = [];
  #seen = new Set<unknown>();

  constructor(readsGetters: boolean) {
    this.#readsGetters = readsGetters;
  }

  isPlain(root: unknown): boolean {
    this.#meet(root);
    while (this.#pending.length > 0) {
      const value = this.#pending.pop() as object;
      const form = classify(value);
      if (form === UNENCODABLE || !this.#isNew(value) || !this.#isPlainItself(value, form)) return false;
    }
    return true;
  }

  readonly #meet = (value: unknown): void => {
    if (!isAtom(value)) this.#pending.push(value);
  };

  #isNew(value: object): boolean {
    if (this.#seen.size === MOST_IN_A_SET) {
      this.#fullSets.push(this.#seen);
      this.#seen = new Set();
    }
    for (const set of this.#fullSets) if (set.has(value)) return false;
    return this.#seen.size < this.#seen.add(value).size;
  }

  /** Meets the value's parts on the way. */
  #isPlainItself(value: object, form: Form): boolean {
    if (form >= Tag.ImmutableList) {
      const isKeyed = form === Tag.ImmutableRecord || ImmutableMark.Keyed in value;
      for (const item of value as Iterable<unknown[]>) (isKeyed ? item : [item]).forEach(this.#meet);
      return true;
    }
    if (!Object.isExtensible(value)) return false;
    switch (form) {
      case Tag.List:
        return this.#meetItems(value as unknown[]) && namedKeysOf(value as unknown[]).length === 0;
      case Tag.Binary:
        return (types.isTypedArray(value) ? namedKeysOf(value) : Reflect.ownKeys(value)).length === 0;
      case Tag.Map:
      case Tag.KeyMap:
      case Tag.Set:
      case Tag.Date:
      case Tag.RegExp:
        return this.#meetContents(value, form) && Reflect.ownKeys(value).length === (form === Tag.RegExp ? 1 : 0);
      case Tag.Url:
      case Tag.DomException:
        return Object.keys(value).length === 0;
      case Tag.Error:
        for (const name of Object.getOwnPropertyNames(value)) this.#meet((value as Fields)[name]);
        return Object.getOwnPropertySymbols(value).length === 0;
      case Tag.Subclass:
        return this.#meetContents(value, builtInTagOf(value)) && this.#meetFields(value, form);
      default:
        return this.#meetFields(value, form);
    }
  }

  #meetContents(value: object, base: Form | undefined): boolean {
    if (base === Tag.List) return this.#meetItems(value as unknown[]);
    if (base === Tag.Set) Set.prototype.forEach.call(value, this.#meet);
    if (base === Tag.Map || base === Tag.KeyMap) {
      Map.prototype.forEach.call(value, (item, key) => {
        this.#meet(key);
        this.#meet(item);
      });
    }
    return true;
  }

  #meetItems(items: readonly unknown[]): boolean {
    for (let index = 0; index < items.length; index++) {
      if (items[index] === undefined && !(index in items)) return false;
      this.#meet(items[index]);
    }
    return true;
  }

  #meetFields(value: object, form: Form): boolean {
    if (Object.getOwnPropertySymbols(value).length > 0) return false;
    const isList = form === Tag.Subclass && Array.isArray(value);
    for (const name of isList ? namedKeysOf(value) : Object.getOwnPropertyNames(value)) {
      if (form === Tag.OwnConstructor && name === "constructor") continue;
      const field = Object.getOwnPropertyDescriptor(value, name) as PropertyDescriptor;
      if (!field.enumerable) return false;
      if (field.writable && field.configurable) this.#meet(field.value);
      else if (field.get && this.#readsGetters) this.#meet(Reflect.get(value, name));
      else return false;
    }
    return true;
  }
}

/** A primitive other than a symbol. */
export function isAtom(value: unknown): boolean {
  return typeof value === "object" ? value === null : typeof value !== "function" && typeof value !== "symbol";
}

const LONG_LIST = 256;
const NO_ITEMS = { maxArrayLength: 0, depth: 0, customInspect: false, breakLength: Infinity };

/** The keys of an array or typed array without holes, other than its indexes and length. */
export function namedKeysOf(list: ArrayLike<unknown>): PropertyKey[] {
  // Listing keys makes a string for every index. Only `inspect` can skip them, so it tells whether there are others.
  if (list.length > LONG_LIST && /\[ \.\.\. \d+ more items \]$/.test(inspect(list, NO_ITEMS))) return [];
  return Reflect.ownKeys(list).slice(list.length + (Array.isArray(list) ? 1 : 0));
}
