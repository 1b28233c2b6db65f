// Builds the objects of a tape on this thread, and can tell later whether they still match it.

import { FUNCTION_KINDS } from "../functions/blueprint.js";
import { identified, identify, markCopy } from "../identities.js";
import { BINARY, Bytes, HANDLE } from "../kinds/data-kinds.js";
import { type Kind, PRODUCT, REFERENCE, UNUSABLE } from "../kinds/object-parts.js";
import { noteBorrowed } from "../origins/borrowed.js";
import { load } from "../origins/modules.js";
import { descriptorOf, ORDINARY, propertiesOf } from "../reflection.js";
import { ATOM, FIELDS, Field, Flag, INTEGER, KINDS, NOTHING, RECORD, type Tape } from "./tape-format.js";

const State = { unmade: 0, made: 1, filled: 2, kept: 3 } as const;

/**
 * What some objects held when they were last filled, where no one tape can say: a class is shared by every graph
 * that mentions it and gets properties from its source, and a `KeyMap` keeps copies of its keys.
 */
const lastFilled = new WeakMap<object, readonly unknown[]>();

export class Graph {
  readonly #tape: Tape;
  /** Whether a class that this thread already has takes the tape's variables and static fields. */
  readonly #refreshes: boolean;
  readonly #products: readonly unknown[];
  readonly #starts: number[] = [];
  readonly #values: unknown[];
  readonly #states: Uint8Array;
  readonly #watched: number[] = [];

  constructor(tape: Tape, refreshes: boolean, products: readonly unknown[] = []) {
    this.#products = products;
    this.#tape = tape;
    this.#refreshes = refreshes;
    for (let at = 0; at < tape.words.length; at = this.#end(at)) this.#starts.push(at);
    this.#values = new Array(this.#starts.length);
    this.#states = new Uint8Array(this.#starts.length);
  }

  /** Imports what travels by reference. All that follows is synchronous, so no task sees a class half filled. */
  async loadReferences(): Promise<void> {
    const { words } = this.#tape;
    for (let id = 0; id < this.#starts.length; id++) {
      if (this.#kind(id) !== REFERENCE) continue;
      [this.#values[id]] = await load(JSON.parse(this.#value(words[this.#starts[id] + FIELDS]) as string));
      noteBorrowed(this.#values[id]);
      this.#states[id] = State.kept;
    }
  }

  build(): unknown {
    const order = this.#childrenFirst();
    for (const id of order) if (!this.#kind(id).fillsLast) this.#fill(id);
    for (const id of order) this.#fill(id);
    for (const id of order) this.#finish(id);
    return this.#value(this.#tape.root);
  }

  /** Its objects of which a thread has only one, and for each, whether this graph looks for writes to it. */
  *sharedObjects(): Generator<[value: object, isOwn: boolean]> {
    for (const id of this.#starts.keys()) {
      if (!this.#isShared(id) || this.#states[id] === State.unmade) continue;
      yield [this.#values[id] as object, this.#states[id] === State.filled];
    }
  }

  /** The variable under which something is no longer as it was sent. */
  findWrite(): string | undefined {
    const changed = this.#watched.find((id) => !this.#isIntact(id));
    if (changed === undefined) return undefined;
    return (this.#value(this.#tape.words[this.#starts[changed] + Field.variable]) as string) || "this";
  }

  #end(at: number): number {
    const { words } = this.#tape;
    return at + FIELDS + words[at + Field.head] + words[at + Field.contents] + words[at + Field.properties];
  }

  #kind(id: number): Kind {
    return KINDS[this.#tape.words[this.#starts[id] + Field.kind]];
  }

  #isShared(id: number): boolean {
    const [{ words }, at] = [this.#tape, this.#starts[id]];
    return words[at + Field.identity] !== NOTHING && !(words[at + Field.flags] & Flag.marked);
  }

  /** The records that the root needs, each after those that it holds, as far as cycles allow. */
  #childrenFirst(): number[] {
    const { words, root } = this.#tape;
    const order: number[] = [];
    const next = new Int32Array(this.#starts.length);
    const stack: number[] = [];
    const enter = (word: number) => {
      const id = word >> 2;
      if ((word & 3) !== RECORD || next[id] !== 0) return;
      next[id] = this.#starts[id] + FIELDS;
      if (this.#adopt(id)) return;
      if (this.#kind(id) === UNUSABLE) next[id] = this.#end(this.#starts[id]);
      stack.push(id);
      enter(words[this.#starts[id] + Field.prototype]);
    };
    enter(root);
    while (stack.length > 0) {
      const id = stack[stack.length - 1];
      const depth = stack.length;
      const end = this.#end(this.#starts[id]);
      while (next[id] < end && stack.length === depth) enter(words[next[id]++]);
      if (stack.length === depth) order.push(stack.pop() as number);
    }
    return order;
  }

  /** Takes the object that this thread has for a record, if any. True if it is to be left as it is. */
  #adopt(id: number): boolean {
    const word = this.#tape.words[this.#starts[id] + Field.identity];
    const { usesOriginal } = this.#kind(id);
    const known = word !== NOTHING && (usesOriginal || this.#isShared(id)) && identified(this.#value(word) as string);
    if (known) {
      if (usesOriginal) noteBorrowed(known.value);
      this.#values[id] = known.value;
      this.#states[id] = known.isOriginal || !this.#refreshes ? State.kept : State.made;
    }
    return this.#states[id] === State.kept;
  }

  #value(word: number): unknown {
    const payload = word >> 2;
    if ((word & 3) === INTEGER) return payload;
    if ((word & 3) === ATOM) return this.#tape.atoms[payload];
    if (this.#states[payload] === State.unmade) this.#make(payload);
    return this.#values[payload];
  }

  #list(from: number, count: number): unknown[] {
    const list = new Array(count);
    for (let index = 0; index < count; index++) list[index] = this.#value(this.#tape.words[from + index]);
    return list;
  }

  #make(id: number): void {
    const { words } = this.#tape;
    const at = this.#starts[id];
    const kind = this.#kind(id);
    const head = this.#list(at + FIELDS, words[at + Field.head]);
    // A handle's reviver reads the state at once, even if the state leads back to the handle.
    const state = words[at + FIELDS + 2];
    if (kind === HANDLE && (state & 3) === RECORD) this.#fill(state >> 2);
    if (this.#states[id] !== State.unmade) return;
    const value = kind.create((kind === PRODUCT ? [this.#products[head[0] as number]] : head) as never);
    this.#values[id] = value;
    this.#states[id] = State.made;
    const identity = this.#value(words[at + Field.identity]);
    if (this.#isShared(id)) identify(value as object, identity as string, false);
    else if (identity !== undefined) markCopy(value as object, identity as string);
  }

  #fill(id: number): void {
    const value = this.#value((id << 2) | RECORD) as Record<PropertyKey, unknown>;
    if (this.#states[id] !== State.made) return;
    this.#states[id] = State.filled;
    const { words } = this.#tape;
    const at = this.#starts[id];
    const kind = this.#kind(id);
    const contents = at + FIELDS + words[at + Field.head];
    kind.fill?.(value as never, this.#list(contents, words[at + Field.contents]) as never);
    for (let next = contents + words[at + Field.contents], end = this.#end(at); next < end; next += 3) {
      const key = this.#value(words[next]) as PropertyKey;
      const flags = words[next + 1] >> 2;
      const member = this.#value(words[next + 2]);
      if (flags === ORDINARY && !(key in value)) Reflect.set(value, key, member);
      else Reflect.defineProperty(value, key, descriptorOf(flags, member));
    }
    const prototype = this.#value(words[at + Field.prototype]);
    if (prototype !== undefined) Reflect.setPrototypeOf(value, prototype as object | null);
  }

  #finish(id: number): void {
    const flags = this.#tape.words[this.#starts[id] + Field.flags];
    const value = this.#values[id] as object;
    if (flags & Flag.frozen) Object.freeze(value);
    else if (flags & Flag.sealed) Object.seal(value);
    else if (flags & Flag.inextensible) Object.preventExtensions(value);
    if (!(flags & Flag.watched)) return;
    this.#watched.push(id);
    const kind = this.#kind(id);
    if (this.#isShared(id) || kind.fillsLast || FUNCTION_KINDS.includes(kind))
      lastFilled.set(value, this.#snapshot(id));
  }

  #snapshot(id: number): unknown[] {
    return this.#properties(id).concat(Array.from(this.#kind(id).contents?.(this.#values[id] as never) ?? []));
  }

  #properties(id: number): unknown[] {
    const value = this.#values[id] as never;
    return propertiesOf(value, this.#kind(id).keys?.(value));
  }

  #isIntact(id: number): boolean {
    const { words } = this.#tape;
    const at = this.#starts[id];
    const kind = this.#kind(id);
    const value = this.#values[id] as never;
    const filled = lastFilled.get(value);
    if (filled) {
      const now = this.#snapshot(id);
      return now.length === filled.length && now.every((item, index) => Object.is(item, filled[index]));
    }
    if (kind === BINARY && Buffer.compare(new Bytes(value).view, this.#value(words[at + FIELDS + 1]) as Uint8Array)) {
      return false;
    }
    const contents = at + FIELDS + words[at + Field.head];
    const count = words[at + Field.contents];
    if (kind.contents && !this.#matches(kind.contents(value), contents, count)) return false;
    return this.#matches(this.#properties(id), contents + count, words[at + Field.properties]);
  }

  #matches(items: ArrayLike<unknown>, from: number, count: number): boolean {
    if (items.length !== count) return false;
    for (let index = 0; index < count; index++) {
      if (!Object.is(items[index], this.#value(this.#tape.words[from + index]))) return false;
    }
    return true;
  }
}
