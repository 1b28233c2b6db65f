import { firstMarked } from "../../support/words.js";
import { afterBreak, CR, LF } from "../line-breaks.js";

/** The bytes that give CSV its structure, and the rules of quoting. A quote opens a field only at its start. */
export class Signs {
  readonly quote: number = 0x22;
  readonly delimiter: Buffer;

  constructor(delimiter: string) {
    this.delimiter = Buffer.from(delimiter);
  }

  isDelimiterAt(bytes: Buffer, at: number): boolean {
    const { delimiter } = this;
    if (at < 0 || at + delimiter.length > bytes.length) return false;
    for (let each = 0; each < delimiter.length; each++) if (bytes[at + each] !== delimiter[each]) return false;
    return true;
  }

  /** The first quote from `from` on, or the end of the bytes. */
  nextQuote(bytes: Buffer, from: number): number {
    const found = bytes.indexOf(this.quote, from);
    return found < 0 ? bytes.length : found;
  }

  /** From inside quotes: the first quote that is not doubled, or the end of the bytes. */
  closingQuote(bytes: Buffer, from: number): number {
    let close = this.nextQuote(bytes, from);
    while (close + 1 < bytes.length && bytes[close + 1] === this.quote) close = this.nextQuote(bytes, close + 2);
    return close;
  }

  /** Rewrites the inside of a quoted field as its text, and gives the new end. */
  unescape(bytes: Buffer, from: number, to: number): number {
    let next = from;
    for (let at = from; at < to; at++) {
      if (bytes[at] === this.quote) at++;
      bytes[next++] = bytes[at];
    }
    return next;
  }

  /** The next delimiter or line break, or the end of the bytes. */
  endOfUnquoted(bytes: Buffer, from: number): number {
    let at = from;
    while (at < bytes.length && !isBreak(bytes[at]) && !this.isDelimiterAt(bytes, at)) at++;
    return at;
  }

  /** Of bytes that start inside quotes: the offset after that record, or -1 if it goes on. */
  endOfOpenRecord(bytes: Buffer): number {
    for (let at = 0, isQuoted = true; ; ) {
      if (isQuoted) at = this.closingQuote(bytes, at) + 1;
      if (at > bytes.length) return -1;
      at = this.endOfUnquoted(bytes, at);
      if (at === bytes.length) return at;
      if (isBreak(bytes[at])) return afterBreak(bytes, at);
      at += this.delimiter.length;
      isQuoted = bytes[at] === this.quote;
      if (isQuoted) at++;
    }
  }
}

export const isBreak = (byte: number): boolean => byte === LF || byte === CR;

/** The first line break, or byte that `signs` has four of. There must be one. */
export function nextSign(words: DataView, from: number, signs: number): number {
  for (let at = from; ; at += 4) {
    const word = words.getInt32(at, true);
    const sign = word ^ signs;
    const breaks = (((word ^ 0x0a0a0a0a) - 0x01010101) | ((word ^ 0x0d0d0d0d) - 0x01010101)) & ~word;
    const marks = (((sign - 0x01010101) & ~sign) | breaks) & 0x80808080;
    if (marks !== 0) return at + firstMarked(marks);
  }
}
