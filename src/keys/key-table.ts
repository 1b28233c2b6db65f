import { GeneralLane } from "./general-lane.js";
import { IntLane, isIntKey } from "./int-lane.js";
import { KeptKeys } from "./kept-keys.js";
import { type Lane, LONGEST_RUN } from "./lane.js";
import { isShortString, StringLane } from "./string-lane.js";

/**
 * Gives each distinct key a dense id, in order of first appearance. Integers, short strings and other keys each have
 * a {@link Lane}, made when the first of them comes, so that no loop ever sees more than one type.
 */
export class KeyTable {
  readonly #kept = new KeptKeys();
  readonly #expectedKeys: number;
  #ints: IntLane | undefined;
  #strings: StringLane | undefined;
  #others: GeneralLane | undefined;

  constructor(expectedKeys = 0) {
    this.#expectedKeys = expectedKeys;
  }

  get size(): number {
    return this.#kept.size;
  }

  /** An estimate of the memory held, on the heap and off it. */
  get bytes(): number {
    return this.#kept.bytes + (this.#ints?.bytes ?? 0) + (this.#strings?.bytes ?? 0) + (this.#others?.bytes ?? 0);
  }

  /** Sets `ids[i]` to the id of `keys[i]`. New keys get `size`, `size + 1` and so on. */
  addAll(keys: readonly unknown[], ids: Int32Array): void {
    this.#lookUpAll(keys, ids, true);
  }

  /** Sets `ids[i]` to the id of `keys[i]`, or to -1 if it is absent. */
  findAll(keys: readonly unknown[], ids: Int32Array): void {
    this.#lookUpAll(keys, ids, false);
  }

  add(key: unknown): number {
    return this.#laneOf(key, true).lookUp(key as never, true);
  }

  /** The key's id, or -1. */
  find(key: unknown): number {
    return this.#laneOf(key, false).lookUp(key as never, false);
  }

  /** The keys with ids from `from` up to but not including `to`, as first seen. They are the table's own: do not change them. */
  keysBetween(from: number, to: number): unknown[] {
    return this.#kept.between(from, to);
  }

  #lookUpAll(keys: readonly unknown[], ids: Int32Array, adding: boolean): void {
    const count = keys.length;
    if (ids.length < count) throw new RangeError(`${count} keys do not fit in ${ids.length} ids`);
    for (let at = 0; at < count; ) {
      at = this.#laneOf(keys[at], adding).lookUpRun(keys, at, Math.min(at + LONGEST_RUN, count), ids, adding);
    }
  }

  #laneOf(key: unknown, adding: boolean): Lane {
    // The first key's lane is taken to be the one that fills.
    const expected = adding && this.size === 0 ? this.#expectedKeys : 0;
    if (isShortString(key)) {
      this.#strings ??= new StringLane(this.#kept, expected);
      return this.#strings;
    }
    if (isIntKey(key)) {
      this.#ints ??= new IntLane(this.#kept, expected);
      return this.#ints;
    }
    this.#others ??= new GeneralLane(this.#kept, expected);
    return this.#others;
  }
}
