import { Refusal } from "../support/errors.js";
import { CR, LF } from "./line-breaks.js";
import { type BlockParser, LONGEST_RECORD, LONGEST_RECORD_TEXT } from "./text-blocks.js";

const QUOTE = 0x22;

/** Makes a row of a record's fields, or nothing of a header. `line` is where the record starts. */
export type RowMaker<Row> = (fields: string[], line: number) => Row | undefined;

export function badRow(path: string, line: number, problem: string): Refusal {
  return new Refusal("RDD_BAD_ROW", `${path}, line ${line} ${problem}`);
}

/**
 * Cuts text into RFC 4180 records. A quote inside an unquoted field is plain text. A line with nothing but delimiters
 * is how a spreadsheet saves a blank row, and is skipped like an empty one.
 *
 * It is written here because csv-parse is several times slower, and udsv neither finds bad rows nor counts lines.
 */
export class CsvParser<Row> implements BlockParser<Row> {
  lines = 0;
  readonly #path: string;
  readonly #delimiter: string;
  readonly #makeRow: RowMaker<Row>;
  /** The record that the last block left inside a quoted field. */
  #unfinished: { fields: string[]; line: number; quoted: string; quoteLine: number } | undefined;

  constructor(path: string, delimiter: string, makeRow: RowMaker<Row>) {
    this.#path = path;
    this.#delimiter = delimiter;
    this.#makeRow = makeRow;
  }

  parse(block: string): Row[] {
    const delimiter = this.#delimiter;
    const rows: Row[] = [];
    // Each search is kept until it is passed, so that no stretch of the block is searched twice for one sign.
    let nextDelimiter = -1;
    let nextLf = -1;
    let nextCr = -1;
    let resumed = this.#unfinished;
    this.#unfinished = undefined;

    for (let at = 0; at < block.length; ) {
      const fields = resumed?.fields ?? [];
      const line = resumed?.line ?? this.lines + 1;
      let blank = true;
      for (;;) {
        if (resumed || block.charCodeAt(at) === QUOTE) {
          const quoteLine = resumed?.quoteLine ?? this.lines + 1;
          const start = resumed ? at : at + 1;
          const close = closingQuote(block, start);
          const raw = block.slice(start, close);
          const quoted = (resumed?.quoted ?? "") + (raw.includes('"') ? raw.replaceAll('""', '"') : raw);
          if (close > nextLf || close > nextCr) this.lines += countBreaks(raw);
          resumed = undefined;
          if (close === block.length) {
            if (quoted.length > LONGEST_RECORD) throw this.#unclosed(quoteLine, `within ${LONGEST_RECORD_TEXT}`);
            this.#unfinished = { fields, line, quoted, quoteLine };
            return rows;
          }
          fields.push(quoted);
          blank = false;
          at = close + 1;
          if (endsRecord(block, at)) break;
          if (!block.startsWith(delimiter, at)) throw this.#textAfterQuote(quoteLine);
        } else {
          if (nextDelimiter < at) nextDelimiter = find(block, delimiter, at);
          if (nextLf < at) nextLf = find(block, "\n", at);
          if (nextCr < at) nextCr = find(block, "\r", at);
          const lineEnd = Math.min(nextLf, nextCr);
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
      const row = blank ? undefined : this.#makeRow(fields, line);
      if (row !== undefined) rows.push(row);
    }
    return rows;
  }

  /** Call after the last block. */
  finish(): void {
    if (this.#unfinished) throw this.#unclosed(this.#unfinished.quoteLine, "before the file ends");
  }

  #unclosed(line: number, when: string): Refusal {
    return badRow(this.#path, line, `opens a quote that is not closed ${when}. ${HOW_TO_QUOTE}`);
  }

  #textAfterQuote(line: number): Refusal {
    const problem = `opens a quote that is closed in the middle of a field, on line ${this.lines + 1}`;
    return badRow(this.#path, line, `${problem}. ${HOW_TO_QUOTE} If the quoting is right, set the delimiter option.`);
  }
}

const HOW_TO_QUOTE = 'Put quotes around the whole field, and write a quote inside it as "".';

function find(block: string, sign: string, from: number): number {
  const found = block.indexOf(sign, from);
  return found < 0 ? block.length : found;
}

/** The first quote that is not doubled, or the end of the block. */
function closingQuote(block: string, from: number): number {
  let quote = find(block, '"', from);
  while (block.charCodeAt(quote + 1) === QUOTE) quote = find(block, '"', quote + 2);
  return quote;
}

function endsRecord(block: string, at: number): boolean {
  return at === block.length || block.charCodeAt(at) === LF || block.charCodeAt(at) === CR;
}

function countBreaks(text: string): number {
  return text.match(/\r\n?|\n/g)?.length ?? 0;
}
