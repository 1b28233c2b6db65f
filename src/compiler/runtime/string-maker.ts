import { isUtf8 } from "node:buffer";
import type { TextColumn } from "../../columns/column.js";
import { decodeUtf8, isAsciiBetween, stringsOf } from "../../columns/text.js";
import { withSpare, wordsOf } from "../../support/buffers/words.js";

/** A substring keeps its whole parent alive. */
const MOST_DECODED_AT_ONCE = 1 << 21;
/** Decoding this many bytes at once costs about as much as one call into Node does. */
const BYTES_FOR_A_CALL = 512;
const HIGH_BITS = 0x80808080 | 0;

/** Makes real strings of ranges of some bytes. Once enough are wanted, it decodes all the bytes and cuts them from that. */
export class StringMaker {
  readonly bytes: Buffer;
  /** The same bytes, to be read four at a time and a little past their end. */
  readonly words: DataView;
  #callsLeft: number;
  #latin1: string | undefined;
  #decoded: string | undefined;
  /** For each word, by how much the bytes before it outnumber their UTF-16 units. */
  #surplus = new Int32Array(0);

  /** @param isSteady false for bytes that are overwritten */
  constructor(bytes: Buffer, isSteady = true) {
    this.bytes = bytes;
    this.words = wordsOf(withSpare(bytes));
    this.#callsLeft = isSteady && bytes.length <= MOST_DECODED_AT_ONCE ? bytes.length / BYTES_FOR_A_CALL / 8 : Infinity;
  }

  ascii(from: number, to: number): string {
    if (this.#latin1 !== undefined) return this.#latin1.substring(from, to);
    if (--this.#callsLeft < 0) this.#latin1 = this.bytes.toString("latin1");
    return this.bytes.toString("latin1", from, to);
  }

  any(from: number, to: number): string {
    if (this.#decoded !== undefined) return this.#decoded.substring(this.#unitsBefore(from), this.#unitsBefore(to));
    if (isAsciiBetween(this.bytes, from, to)) return this.ascii(from, to);
    if (--this.#callsLeft < 0) this.#decodeAll();
    return this.bytes.toString("utf8", from, to);
  }

  /** Between the ranges there may be bytes that are no text. */
  #decodeAll(): void {
    this.#callsLeft = Infinity;
    if (!isUtf8(this.bytes)) return;
    const [words, surplus] = [this.words, new Int32Array((this.bytes.length >> 2) + 1)];
    for (let word = 1, total = 0; word < surplus.length; word++) {
      total += surplusOf(words.getInt32(4 * word - 4, true));
      surplus[word] = total;
    }
    this.#surplus = surplus;
    this.#decoded = decodeUtf8(this.bytes);
  }

  #unitsBefore(at: number): number {
    const inWord = this.words.getInt32(at & ~3, true) & ((1 << (8 * (at & 3))) - 1);
    return at - this.#surplus[at >> 2] - surplusOf(inWord);
  }
}

/** A byte that continues a character is no unit, and one that begins a character of four bytes is two. */
export function surplusOf(word: number): number {
  const continuing = (word & ~(word << 1) & HIGH_BITS) >>> 7;
  const astral = (word & (word << 1) & (word << 2) & (word << 3) & HIGH_BITS) >>> 7;
  return (Math.imul(continuing, 0x01010101) >>> 24) - (Math.imul(astral, 0x01010101) >>> 24);
}

/** A WeakMap would keep each batch's text until a full collection. A loop seldom reads more buffers than this. */
const MOST_RECENT = 6;
const recent: StringMaker[] = [];

export function stringMakerOf(bytes: Buffer): StringMaker {
  const at = recent.findIndex((maker) => maker.bytes === bytes);
  const maker = at < 0 ? new StringMaker(bytes) : recent[at];
  recent.splice(at < 0 ? MOST_RECENT - 1 : at, 1);
  recent.unshift(maker);
  return maker;
}

let latest: { readonly column: TextColumn; readonly lines: string[] } | undefined;

/** A loop may be called several times for one batch. */
export function linesOf(column: TextColumn): string[] {
  if (latest?.column !== column) latest = { column, lines: stringsOf(column) };
  return latest.lines;
}
