import { type OnProblem, RowProblem } from "../bad-rows.js";
import { CR, countBreaks, LF } from "../line-breaks.js";
import { type BlockParser, LONGEST_RECORD, LONGEST_RECORD_TEXT } from "../text-blocks.js";

const QUOTE = 0x22;

/** Makes a row of a record's fields, or nothing, or throws a {@link RowProblem}. `line` is where the record starts. */
export type RowMaker<Row> = (fields: string[], line: number) => Row | undefined;

/** A record that a block left inside a quoted field. */
interface Unfinished {
  readonly fields: string[];
  /** 0 if it began in an earlier split, whose task reads it. */
  readonly line: number;
  readonly quoted: string;
  readonly quoteLine: number;
  readonly flaw: RowProblem | undefined;
}

/**
 * Cuts text into RFC 4180 records. A quote inside an unquoted field is plain text. A line with nothing but delimiters
 * is how a spreadsheet saves a blank row, and is skipped like an empty one.
 *
 * It is written here because csv-parse is several times slower, and udsv neither finds bad rows nor counts lines.
 */
export class CsvParser<Row> implements BlockParser<Row> {
  lines = 0;
  /** Set it to take no more records than the unfinished one. */
  isFinishing = false;
  readonly #delimiter: string;
  readonly #makeRow: RowMaker<Row>;
  readonly #onProblem: OnProblem;
  #unfinished: Unfinished | undefined;

  constructor(delimiter: string, makeRow: RowMaker<Row>, onProblem: OnProblem, startsInQuotes = false) {
    this.#delimiter = delimiter;
    this.#makeRow = makeRow;
    this.#onProblem = onProblem;
    if (startsInQuotes) this.#unfinished = { fields: [], line: 0, quoted: "", quoteLine: 0, flaw: undefined };
  }

  /** Whether a record of its own waits for more text. */
  get isInRecord(): boolean {
    return this.#unfinished !== undefined && this.#unfinished.line > 0;
  }

  get isDone(): boolean {
    return this.isFinishing && !this.isInRecord;
  }

  parse(block: string): Row[] {
    const delimiter = this.#delimiter;
    const rows: Row[] = [];
    // Each search is kept until it is passed, so that no stretch of the block is searched twice for one sign.
    let nextDelimiter = -1;
    let nextLf = -1;
    let nextCr = -1;
    let lineEnd = -1;
    let resumed = this.#unfinished;
    if (block !== "") this.#unfinished = undefined;

    for (let at = 0; at < block.length; ) {
      const fields = resumed?.fields ?? [];
      const line = resumed?.line ?? this.lines + 1;
      let flaw = resumed?.flaw;
      let blank = true;
      for (;;) {
        if (lineEnd < at) {
          if (nextLf < at) nextLf = find(block, "\n", at);
          if (nextCr < at) nextCr = find(block, "\r", at);
          lineEnd = Math.min(nextLf, nextCr);
        }
        if (resumed || (at < lineEnd && block.charCodeAt(at) === QUOTE)) {
          const quoteLine = resumed?.quoteLine ?? this.lines + 1;
          const start = resumed ? at : at + 1;
          const firstQuote = find(block, '"', start);
          const close = closingQuote(block, firstQuote);
          const raw = block.slice(start, close);
          const quoted = (resumed?.quoted ?? "") + (close > firstQuote ? raw.replaceAll('""', '"') : raw);
          if (close > lineEnd) this.lines += countBreaks(raw);
          resumed = undefined;
          if (close === block.length) {
            this.#unfinished = { fields, line, quoted: line > 0 ? quoted : "", quoteLine, flaw };
            if (quoted.length > LONGEST_RECORD) this.#refuseUnclosed(`within ${LONGEST_RECORD_TEXT}`);
            return rows;
          }
          fields.push(quoted);
          blank = false;
          at = close + 1;
          if (endsRecord(block, at)) break;
          if (!block.startsWith(delimiter, at)) {
            if (flaw?.isSkippable !== false) flaw = textAfterQuote(this.lines + 1 - quoteLine);
            // What follows is no quote, so it is read as an unquoted field.
            continue;
          }
        } else {
          if (nextDelimiter < at) nextDelimiter = find(block, delimiter, at);
          const end = Math.min(nextDelimiter, lineEnd);
          fields.push(block.slice(at, end));
          if (end > at) blank = false;
          at = end;
          if (end === lineEnd) break;
        }
        at += delimiter.length;
      }
      at += block.charCodeAt(at) === CR && block.charCodeAt(at + 1) === LF ? 2 : 1;
      this.lines++;
      if (!blank && line > 0) this.#add(rows, fields, line, flaw);
      if (this.isFinishing) break;
    }
    return rows;
  }

  /** Call at the end of the file. */
  finish(): void {
    this.#refuseUnclosed("before the file ends");
  }

  #add(rows: Row[], fields: string[], line: number, flaw: RowProblem | undefined): void {
    try {
      if (flaw) throw flaw;
      const row = this.#makeRow(fields, line);
      if (row !== undefined) rows.push(row);
    } catch (error) {
      if (!(error instanceof RowProblem)) throw error;
      this.#onProblem(line, error);
    }
  }

  #refuseUnclosed(when: string): void {
    if (!this.#unfinished || !this.isInRecord) return;
    const problem = new RowProblem(`opens a quote that is not closed ${when}. ${HOW_TO_QUOTE}`, false);
    this.#onProblem(this.#unfinished.quoteLine, problem);
  }
}

const HOW_TO_QUOTE = 'Put quotes around the whole field, and write a quote inside it as "".';

/** A stray quote that reaches over lines may have swallowed good rows, so it cannot be skipped as one. */
function textAfterQuote(linesLater: number): RowProblem {
  const where = linesLater === 0 ? "" : `, ${linesLater} ${linesLater === 1 ? "line" : "lines"} further on`;
  const remedy = `${HOW_TO_QUOTE} If the quoting is right, set the delimiter option.`;
  return new RowProblem(`opens a quote that is closed in the middle of a field${where}. ${remedy}`, linesLater === 0);
}

export function find(block: string, sign: string, from: number): number {
  const found = block.indexOf(sign, from);
  return found < 0 ? block.length : found;
}

/** The first quote that is not doubled, or the end of the block. `quote` is the first of any kind. */
export function closingQuote(block: string, quote: number): number {
  let close = quote;
  while (close + 1 < block.length && block.charCodeAt(close + 1) === QUOTE) close = find(block, '"', close + 2);
  return close;
}

function endsRecord(block: string, at: number): boolean {
  return at === block.length || block.charCodeAt(at) === LF || block.charCodeAt(at) === CR;
}
