// A line starts either a record or inside a quoted field, and only the text before it can tell which. So each split
// is scanned under both assumptions, in parallel, and the answers are then chained from the start of the file.

import { CR, countBreaks, LF } from "../line-breaks.js";
import type { BlockParser } from "../text-blocks.js";
import { closingQuote, find } from "./records.js";

/** Whether a split ends inside quotes: if it starts outside them, and if it starts inside. */
export type QuoteScan = readonly [fromOutside: boolean, fromInside: boolean];

/** Follows the quotes exactly as `CsvParser` does, but visits nothing else. */
export class QuoteScanner implements BlockParser<never> {
  /** Counted only where decoding can fail, for the sake of that message. */
  lines = 0;
  readonly readsOnlyAscii: boolean;
  scan: QuoteScan = [false, true];
  readonly #delimiter: string;

  constructor(delimiter: string, isUtf8: boolean) {
    this.readsOnlyAscii = isUtf8 && Buffer.byteLength(delimiter) === delimiter.length;
    this.#delimiter = delimiter;
  }

  parse(block: string): never[] {
    const [first, second] = this.scan;
    const end = this.#endsInside(block, first);
    this.scan = [end, second === first ? end : this.#endsInside(block, second)];
    if (!this.readsOnlyAscii) this.lines += countBreaks(block);
    return [];
  }

  #endsInside(block: string, startsInside: boolean): boolean {
    let inside = startsInside;
    let lastClose = -1;
    for (let quote = find(block, '"', 0); quote < block.length; quote = find(block, '"', quote + 1)) {
      if (inside) {
        quote = lastClose = closingQuote(block, quote);
        inside = quote === block.length;
      } else {
        inside = this.#startsField(block, quote, lastClose + 1);
      }
    }
    return inside;
  }

  #startsField(block: string, quote: number, unquotedFrom: number): boolean {
    const delimiter = this.#delimiter;
    if (startsLine(block, quote)) return true;
    if (delimiter.length === 1) return block.charCodeAt(quote - 1) === delimiter.charCodeAt(0);
    if (!block.endsWith(delimiter, quote)) return false;
    // A long delimiter can overlap itself, as "::" does in ":::", and is matched from the left.
    let at = quote;
    while (at > unquotedFrom && !startsLine(block, at)) at--;
    while (at < quote) at = find(block, delimiter, at) + delimiter.length;
    return at === quote;
  }
}

function startsLine(block: string, at: number): boolean {
  return at === 0 || block.charCodeAt(at - 1) === LF || block.charCodeAt(at - 1) === CR;
}

/** Whether each split starts inside quotes. It needs the scan of every split but the last of each file. */
export function chainScans(splits: readonly { start: number }[], scanOf: (split: number) => QuoteScan): boolean[] {
  let inside = false;
  return splits.map(({ start }, index) => {
    inside = start > 0 && scanOf(index - 1)[inside ? 1 : 0];
    return inside;
  });
}
