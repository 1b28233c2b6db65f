// A line starts either a record or inside a quoted field, and only the text before it can tell which. So each split
// is scanned under both assumptions, in parallel, and the answers are then chained from the start of the file. Where the
// two come to agree within a split's last lines, as they do after almost any quoted field, the rest need not be read.

import type { BlockParser } from "../text/blocks.js";
import { countBreaks } from "../text/line-breaks.js";
import { endOfLine, isBreak, type Signs } from "./signs.js";

/** Whether a split ends inside quotes: if it starts outside them, and if it starts inside. */
export type QuoteScan = readonly [fromOutside: boolean, fromInside: boolean];

/** Follows the quotes exactly as `CsvParser` does, but visits nothing else. */
export class QuoteScanner implements BlockParser<never> {
  /** Counted only where decoding can fail, for the sake of that message. */
  lines = 0;
  readonly takesBadBytes = true;
  scan: QuoteScan = [false, true];
  readonly #signs: Signs;
  readonly #countsLines: boolean;

  constructor(signs: Signs, countsLines: boolean) {
    this.#signs = signs;
    this.#countsLines = countsLines;
  }

  parse(block: Buffer): never[] {
    const [first, second] = this.scan;
    const end = this.#endsInside(block, first);
    this.scan = [end, second === first ? end : this.#endsInside(block, second)];
    if (this.#countsLines) this.lines += countBreaks(block);
    return [];
  }

  #endsInside(block: Buffer, startsInside: boolean): boolean {
    const signs = this.#signs;
    let inside = startsInside;
    let lastClose = -1;
    for (let quote = signs.nextQuote(block, 0); quote < block.length; quote = signs.nextQuote(block, quote + 1)) {
      if (inside) {
        quote = lastClose = signs.closingQuote(block, quote);
        inside = quote === block.length;
      } else if (signs.comment && this.#isInComment(block, quote, lastClose)) {
        quote = endOfLine(block, quote);
      } else {
        inside = this.#startsField(block, quote, lastClose + 1);
      }
    }
    return inside;
  }

  #isInComment(block: Buffer, quote: number, lastClose: number): boolean {
    let at = quote;
    while (at > lastClose && !startsLine(block, at)) at--;
    return at > lastClose && this.#signs.isCommentAt(block, at);
  }

  #startsField(block: Buffer, quote: number, unquotedFrom: number): boolean {
    const signs = this.#signs;
    const step = signs.delimiter.length;
    if (startsLine(block, quote)) return true;
    if (!signs.isDelimiterAt(block, quote - step)) return false;
    if (step === 1) return true;
    // A long delimiter can overlap itself, as "::" does in ":::", and is matched from the left.
    let at = quote;
    while (at > unquotedFrom && !startsLine(block, at)) at--;
    while (at < quote) at = signs.endOfUnquoted(block, at) + step;
    return at === quote;
  }
}

function startsLine(block: Buffer, at: number): boolean {
  return at === 0 || isBreak(block[at - 1]);
}

/** Whether each split starts inside quotes. It needs the scan of every split but the last of each file. */
export function chainScans(splits: readonly { start: number }[], scanOf: (split: number) => QuoteScan): boolean[] {
  let inside = false;
  return splits.map(({ start }, index) => {
    inside = start > 0 && scanOf(index - 1)[inside ? 1 : 0];
    return inside;
  });
}

/** The same for one split alone. It goes back only as far as it must. */
export function startsInside(
  split: number,
  splits: readonly { start: number }[],
  scanOf: (split: number) => QuoteScan,
): boolean {
  if (splits[split].start === 0) return false;
  const [fromOutside, fromInside] = scanOf(split - 1);
  return fromOutside !== fromInside && startsInside(split - 1, splits, scanOf) ? fromInside : fromOutside;
}
