import { firstMarked } from "../../support/buffers/words.js";
import { afterBreak, CR, LF } from "../text/line-breaks.js";

/** How a file spells its records, besides the delimiter. */
export interface Spelling {
  /** Empty for none. */
  readonly quote?: string | undefined;
  /** What stands before a quote inside quotes. A doubled quote is understood whatever this is. */
  readonly escape?: string | undefined;
  readonly comment?: string | undefined;
}

/** No valid UTF-8 holds it. */
const NO_BYTE = 0xff;

/** The bytes that give CSV its structure, and the rules of quoting. A quote opens a field only at its start. */
export class Signs {
  readonly quote: number;
  readonly escape: number;
  readonly delimiter: Buffer;
  readonly comment: Buffer | undefined;

  constructor(delimiter: string, { quote = '"', escape: escaping = quote, comment }: Spelling = {}) {
    this.delimiter = Buffer.from(delimiter);
    this.quote = quote === "" ? NO_BYTE : quote.charCodeAt(0);
    this.escape = quote === "" ? NO_BYTE : escaping.charCodeAt(0);
    this.comment = comment === undefined ? undefined : Buffer.from(comment);
  }

  /** Of a line that starts outside quotes. */
  isCommentAt(bytes: Buffer, at: number): boolean {
    return this.comment?.every((byte, each) => bytes[at + each] === byte) ?? false;
  }

  /** Whether an odd number of escapes stands before a quote inside quotes. */
  isEscaped(bytes: Buffer, quote: number): boolean {
    if (this.escape === this.quote) return false;
    let at = quote;
    while (bytes[at - 1] === this.escape) at--;
    return (quote - at) % 2 === 1;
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

  /** From inside quotes: the first quote that is neither escaped nor doubled, or the end of the bytes. */
  closingQuote(bytes: Buffer, from: number): number {
    for (let close = this.nextQuote(bytes, from); ; close = this.nextQuote(bytes, close + 1)) {
      if (close === bytes.length) return close;
      if (this.isEscaped(bytes, close)) continue;
      if (bytes[close + 1] !== this.quote) return close;
      close++;
    }
  }

  /** Rewrites the inside of a quoted field as its text, and gives the new end. As in Spark, an escape before anything else stays. */
  unescape(bytes: Buffer, from: number, to: number): number {
    const { quote, escape: escaping } = this;
    let next = from;
    for (let at = from; at < to; at++) {
      const byte = bytes[at];
      if (byte === quote || (byte === escaping && (bytes[at + 1] === quote || bytes[at + 1] === escaping))) at++;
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

/** The next line break, or the end of the bytes. */
export function endOfLine(bytes: Buffer, from: number): number {
  let at = from;
  while (at < bytes.length && !isBreak(bytes[at])) at++;
  return at;
}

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
