// The form in which a graph of objects travels: one record of 32-bit words for each object.

import { deserialize, serialize } from "node:v8";
import { FUNCTION_KINDS } from "../functions/blueprint.js";
import { BORROWED, ENCODED } from "../kinds/borrowed-kinds.js";
import { Bytes, DATA_KINDS } from "../kinds/data-kinds.js";
import { IMMUTABLE_KINDS } from "../kinds/immutable-kinds.js";
import { type Kind, PRODUCT, REFERENCE, UNUSABLE } from "../kinds/object-parts.js";
import { PRIVATE_KINDS } from "../kinds/private-kinds.js";

export const KINDS: readonly Kind[] = [
  ...DATA_KINDS,
  ...FUNCTION_KINDS,
  ...IMMUTABLE_KINDS,
  REFERENCE,
  UNUSABLE,
  BORROWED,
  ENCODED,
  PRODUCT,
  ...PRIVATE_KINDS,
];

/** The low two bits of a word say what the rest is. */
export const INTEGER = 0;
export const ATOM = 1;
export const RECORD = 2;

/** A record starts with these words. Its head, contents and properties follow. */
export const Field = {
  kind: 0,
  flags: 1,
  variable: 2,
  identity: 3,
  prototype: 4,
  head: 5,
  contents: 6,
  properties: 7,
} as const;
export const FIELDS = 8;

export const Flag = { watched: 1, inextensible: 2, sealed: 4, frozen: 8, marked: 16 } as const;

const CONSTANTS = [undefined, null, false, true];

/** The word for `undefined`. */
export const NOTHING = ATOM;

export interface Tape {
  /** The thread that captured it. */
  readonly origin: string;
  readonly root: number;
  readonly words: Int32Array;
  /** Strings, other numbers, bigints and raw bytes. */
  readonly atoms: readonly unknown[];
  /** What another thread must do first about packages. */
  readonly recipe?: unknown;
}

export function readTape(bytes: Uint8Array): Tape {
  return deserialize(bytes);
}

export class TapeWriter {
  /** Roughly the size of the tape so far. */
  size = 0;
  readonly #atoms: unknown[] = [...CONSTANTS];
  readonly #names = new Map<string, number>();
  #words = new Int32Array(64);
  #length = 0;

  push(word: number): void {
    if (this.#length === this.#words.length) {
      const grown = new Int32Array(this.#length * 2);
      grown.set(this.#words);
      this.#words = grown;
    }
    this.#words[this.#length++] = word;
    this.size += 4;
  }

  /** The word for a primitive other than a symbol, or for raw bytes. */
  atom(value: unknown): number {
    if (typeof value === "number") {
      if (Object.is((value << 2) >> 2, value)) return value << 2;
      this.size += 8;
    } else if (typeof value === "string") this.size += value.length;
    else if (value instanceof Bytes) this.size += value.view.length;
    else if (typeof value !== "bigint") return (CONSTANTS.indexOf(value as undefined) << 2) | ATOM;
    return ((this.#atoms.push(value instanceof Bytes ? value.view : value) - 1) << 2) | ATOM;
  }

  /** The word for a string that is likely to come again. */
  name(name: string): number {
    let word = this.#names.get(name);
    if (word === undefined) {
      word = this.atom(name);
      this.#names.set(name, word);
    }
    return word;
  }

  finish(origin: string, root: number, recipe?: unknown): Uint8Array {
    return serialize({
      origin,
      root,
      words: this.#words.subarray(0, this.#length),
      atoms: this.#atoms,
      recipe,
    } satisfies Tape);
  }
}
