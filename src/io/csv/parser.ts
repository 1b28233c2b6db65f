import { allocateWithSpare, withSpare } from "../../support/buffers/words.js";
import { type OnProblem, RowProblem } from "../text/bad-rows.js";
import { type BlockParser, LONGEST_RECORD, LONGEST_RECORD_TEXT } from "../text/blocks.js";
import { afterBreak, countBreaks, LF } from "../text/line-breaks.js";
import { ScannedCells } from "./scanned-cells.js";
import { endOfLine, isBreak, nextSign, type Signs } from "./signs.js";
import type { UsualScan } from "./usual-records.js";

/** What is made of records. */
export interface Layout<Batch> {
  readonly scanUsual: UsualScan;
  /** Says whether to keep any other record, whose cells are text from `first` on. It may convert them, or throw a {@link RowProblem}. */
  settle(cells: ScannedCells, first: number, line: number): boolean;
  batchOf(cells: ScannedCells): Batch;
}

/** What becomes of records that may not be what they seem. */
export interface RecordRules {
  /** Says whether to keep a line that has this many fields and nothing but delimiters. By default none is kept. */
  readonly keepsBlank?: ((fields: number) => boolean) | undefined;
  /** Set if the file may have no quoting. A record over several lines is then refused if each has this many fields. */
  readonly unquotedWidth?: number | undefined;
}

/** A record that a block left inside a quoted field. */
interface Unfinished {
  /** None if it began in an earlier split, whose task reads it. */
  readonly pieces: Buffer[];
  length: number;
  readonly linesBefore: number;
}

/**
 * Cuts bytes into RFC 4180 records. A quote inside an unquoted field is plain text.
 *
 * It is written here because csv-parse is several times slower, and udsv neither finds bad rows nor counts lines.
 */
export class CsvParser<Batch> implements BlockParser<Batch> {
  lines = 0;
  /** Set it to take no more records than the unfinished one. */
  isFinishing = false;
  readonly #signs: Signs;
  readonly #layout: Layout<Batch>;
  readonly #onProblem: OnProblem;
  readonly #rules: RecordRules;
  readonly #cells: ScannedCells;
  #unfinished: Unfinished | undefined;
  // These are of the record that is being cut.
  #quotedBreaks = 0;
  #quoteLine = 0;
  #flaw: RowProblem | undefined;

  constructor(
    signs: Signs,
    layout: Layout<Batch>,
    onProblem: OnProblem,
    startsInQuotes = false,
    rules: RecordRules = {},
  ) {
    this.#rules = rules;
    this.#cells = new ScannedCells(signs);
    this.#signs = signs;
    this.#layout = layout;
    this.#onProblem = onProblem;
    if (startsInQuotes) this.#unfinished = { pieces: [], length: 0, linesBefore: 0 };
  }

  /** Whether a record of its own waits for more text. */
  get isInRecord(): boolean {
    return this.#unfinished !== undefined && this.#unfinished.length > 0;
  }

  get isDone(): boolean {
    return this.isFinishing && !this.isInRecord;
  }

  parse(block: Buffer): Batch[] {
    const bytes = this.#unfinished ? this.#resume(this.#unfinished, block) : block;
    if (bytes.length === 0) return [];
    this.#scan(bytes);
    return this.#cells.records > 0 ? [this.#layout.batchOf(this.#cells)] : [];
  }

  /** Call at the end of the file. */
  finish(): void {
    this.#refuseUnclosed("before the file ends");
  }

  /** Gives the whole records that there now are. A record is cut only once it has all come, so a long one costs linear time. */
  #resume(unfinished: Unfinished, block: Buffer): Buffer {
    const end = this.#signs.endOfOpenRecord(block);
    if (end < 0) {
      this.lines += countBreaks(block);
      if (this.isInRecord) this.#hold(unfinished, block);
      return block.subarray(0, 0);
    }
    this.#unfinished = undefined;
    if (unfinished.length === 0) {
      this.lines += countBreaks(block, 0, end);
      return block.subarray(end);
    }
    this.lines = unfinished.linesBefore;
    return Buffer.concat([...unfinished.pieces, this.isFinishing ? block.subarray(0, end) : block]);
  }

  #hold(unfinished: Unfinished, piece: Buffer): void {
    unfinished.pieces.push(Buffer.from(piece));
    unfinished.length += piece.length;
    if (unfinished.length > LONGEST_RECORD) this.#refuseUnclosed(`within ${LONGEST_RECORD_TEXT}`);
  }

  #refuseUnclosed(when: string): void {
    if (!this.#unfinished || !this.isInRecord) return;
    // Cutting it shows which of its quotes is open.
    this.lines = this.#unfinished.linesBefore;
    this.#cells.reset(endingInBreak(Buffer.concat(this.#unfinished.pieces)));
    this.#cutRecord(0);
    this.#onProblem(
      this.#quoteLine,
      new RowProblem(`opens a quote that is not closed ${when}. ${HOW_TO_QUOTE}`, false),
    );
  }

  #scan(bytes: Buffer): void {
    const cells = this.#cells;
    cells.reset(endingInBreak(bytes));
    const { length } = cells.bytes;
    for (let at = 0; ; ) {
      const before = cells.records;
      const start = this.#layout.scanUsual(cells, at);
      this.lines += cells.records - before;
      if (start === length) return;
      if (this.#signs.isCommentAt(cells.bytes, start)) {
        this.lines++;
        at = afterBreak(cells.bytes, endOfLine(cells.bytes, start));
        continue;
      }
      const end = this.#cutRecord(start);
      if (end === length) {
        this.#unfinished = { pieces: [], length: 0, linesBefore: this.lines };
        this.lines += countBreaks(bytes, start);
        this.#hold(this.#unfinished, bytes.subarray(start));
      } else this.#settle(start, end);
      cells.count = cells.firsts[cells.records];
      at = end === length ? end : afterBreak(cells.bytes, end);
    }
  }

  /** Adds the cells of any record, as text. Gives the offset of its line break, or the end of the bytes if a quote is not closed. */
  #cutRecord(start: number): number {
    const cells = this.#cells;
    const { bytes } = cells;
    this.#quotedBreaks = 0;
    this.#flaw = undefined;
    for (let at = start; ; at += this.#signs.delimiter.length) {
      cells.makeRoom(cells.count + 1);
      at = this.#cutCell(bytes, at, cells.count++);
      if (at === bytes.length || isBreak(bytes[at])) return at;
    }
  }

  #cutCell(bytes: Buffer, from: number, cell: number): number {
    const signs = this.#signs;
    const { starts, ends, words } = this.#cells;
    if (bytes[from] !== signs.quote) {
      starts[cell] = from;
      const sign = nextSign(words, from, Math.imul(signs.delimiter[0], 0x01010101));
      ends[cell] = signs.delimiter.length === 1 ? sign : signs.endOfUnquoted(bytes, sign);
      return ends[cell];
    }
    this.#quoteLine = this.lines + this.#quotedBreaks + 1;
    const quotes = Math.imul(signs.quote, 0x01010101);
    let close = from;
    let breaks = 0;
    let hasEscapes = false;
    for (;;) {
      if (close + 1 === bytes.length) return bytes.length;
      close = nextSign(words, close + 1, quotes);
      if (bytes[close] !== signs.quote) breaks += countBreaks(bytes, close, close + 1);
      else if (signs.isEscaped(bytes, close)) hasEscapes = true;
      else if (bytes[close + 1] !== signs.quote) break;
      else {
        close++;
        hasEscapes = true;
      }
    }
    hasEscapes ||= signs.escape !== signs.quote && bytes.subarray(from, close).includes(signs.escape);
    starts[cell] = from + 1;
    ends[cell] = hasEscapes ? ~close : close;
    this.#quotedBreaks += breaks;
    const end = signs.endOfUnquoted(bytes, close + 1);
    if (end > close + 1 && this.#flaw?.isSkippable !== false)
      this.#flaw = textAfterQuote(breaks, bytes[close - 1] === BACKSLASH);
    return end;
  }

  #settle(start: number, end: number): void {
    const cells = this.#cells;
    const first = cells.firsts[cells.records];
    const line = this.lines + 1;
    this.lines = line + this.#quotedBreaks;
    const isBlank = end - start === (cells.count - first - 1) * this.#signs.delimiter.length;
    if (isBlank && !this.#rules.keepsBlank?.(cells.count - first)) return;
    try {
      if (this.#flaw) throw this.#flaw;
      if (this.#quotedBreaks > 0) this.#refuseSwallowedRows(start, end);
      if (this.#layout.settle(cells, first, line)) cells.firsts[++cells.records] = cells.count;
    } catch (error) {
      if (!(error instanceof RowProblem)) throw error;
      this.#onProblem(line, error);
    }
  }

  #refuseSwallowedRows(start: number, end: number): void {
    const { unquotedWidth } = this.#rules;
    if (unquotedWidth === undefined) return;
    const lines = this.#cells.bytes.toString("utf8", start, end).split(/[\r\n]+/);
    const delimiter = this.#signs.delimiter.toString();
    if (lines.some((line) => line.split(delimiter).length !== unquotedWidth)) return;
    const remedy = `Pass { quote: "" } if quotes are plain text in this file, or { quote: '"' } if this is one row`;
    throw new RowProblem(
      `opens a quote that reaches over ${lines.length} lines, each of which looks like a row. ${remedy}.`,
      false,
    );
  }
}

/** A line break at the end stops every loop of the scan, so none has to watch for the end itself. */
function endingInBreak(bytes: Buffer): Buffer {
  if (isBreak(bytes[bytes.length - 1])) return withSpare(bytes);
  const longer = allocateWithSpare(bytes.length + 1);
  longer.set(bytes);
  longer[bytes.length] = LF;
  return longer;
}

const BACKSLASH = 0x5c;
const HOW_TO_QUOTE =
  'Put quotes around the whole field, and write a quote inside it as "". If quotes are plain text in this file, pass { quote: "" }.';

/** A stray quote that reaches over lines may have swallowed good rows, so it cannot be skipped as one. */
function textAfterQuote(linesLater: number, followsBackslash: boolean): RowProblem {
  const where = linesLater === 0 ? "" : `, ${linesLater} ${linesLater === 1 ? "line" : "lines"} further on`;
  const remedy = followsBackslash
    ? String.raw`If the file writes a quote as \", as Spark does, pass { escape: "\\" }. ${HOW_TO_QUOTE}`
    : `${HOW_TO_QUOTE} If the quoting is right, set the delimiter option.`;
  return new RowProblem(`opens a quote that is closed in the middle of a field${where}. ${remedy}`, linesLater === 0);
}
