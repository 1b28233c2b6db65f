import { allocateWithSpare, firstMarked, withSpare } from "../../support/words.js";
import { type OnProblem, RowProblem } from "../bad-rows.js";
import { afterBreak, CR, countBreaks, LF } from "../line-breaks.js";
import { type BlockParser, LONGEST_RECORD, LONGEST_RECORD_TEXT } from "../text-blocks.js";
import { PARSED, ScannedCells } from "./scanned-cells.js";
import { isBreak, type Signs } from "./signs.js";
import { Form, readUsual, UNUSUAL } from "./usual-forms.js";

/** What is made of records. One that has `width` cells, with the typed ones empty or in their usual form, is kept unasked. */
export interface Layout<Batch> {
  /** Of the first columns. The others are text. */
  readonly forms: Uint8Array;
  readonly width: number | "any";
  /** Says whether to keep any other record, which has the cells from `first` on. It may mend them, or throw a {@link RowProblem}. */
  settle(cells: ScannedCells, first: number, line: number): boolean;
  batchOf(cells: ScannedCells): Batch;
}

/** A record that a block left inside a quoted field. */
interface Unfinished {
  /** None if it began in an earlier split, whose task reads it. */
  readonly pieces: Buffer[];
  length: number;
  readonly linesBefore: number;
}

/** Why the scan of usual records stopped. */
type Stop = "end" | "unusual" | "unfinished" | "full";

/**
 * Cuts bytes into RFC 4180 records. A quote inside an unquoted field is plain text. A line with nothing but delimiters
 * is how a spreadsheet saves a blank row, and is skipped like an empty one.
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
  readonly #cells = new ScannedCells();
  #unfinished: Unfinished | undefined;
  /** Where the scan goes on. */
  #at = 0;
  // These are of the record that is being cut.
  #quotedBreaks = 0;
  #quoteLine = 0;
  #flaw: RowProblem | undefined;

  constructor(signs: Signs, layout: Layout<Batch>, onProblem: OnProblem, startsInQuotes = false) {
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
    this.#at = 0;
    this.#scanToNextStop();
    this.#onProblem(
      this.#quoteLine,
      new RowProblem(`opens a quote that is not closed ${when}. ${HOW_TO_QUOTE}`, false),
    );
  }

  #scan(bytes: Buffer): void {
    this.#cells.reset(endingInBreak(bytes));
    this.#at = 0;
    let stop = this.#scanToNextStop();
    for (; stop === "unusual"; stop = this.#scanToNextStop()) this.#settle();
    if (stop === "end") return;
    this.#unfinished = { pieces: [], length: 0, linesBefore: this.lines };
    this.lines += countBreaks(bytes, this.#at);
    this.#hold(this.#unfinished, bytes.subarray(this.#at));
  }

  #scanToNextStop(): Stop {
    const cells = this.#cells;
    for (;;) {
      this.#quotedBreaks = 0;
      this.#flaw = undefined;
      const stop = this.#scanUsual(cells.bytes, cells.words);
      if (stop !== "full") return stop;
      cells.makeRoom(cells.starts.length + 1);
    }
  }

  /** Stops after an unusual record, whose cells are counted though it is not, or before one that it cannot cut. */
  #scanUsual(bytes: Buffer, words: DataView): Stop {
    const cells = this.#cells;
    const { starts, ends, values, firsts } = cells;
    const { forms } = this.#layout;
    const width = this.#layout.width === "any" ? -1 : this.#layout.width;
    const signs = this.#signs;
    const { quote } = signs;
    const delimiter = signs.delimiter[0];
    const step = signs.delimiter.length;
    const quotes = Math.imul(quote, 0x01010101);
    const delimiters = Math.imul(delimiter, 0x01010101);
    const { length } = bytes;
    const room = starts.length;
    const typed = forms.length;

    for (let at = this.#at; at < length; ) {
      const start = at;
      const first = cells.count;
      let cell = first;
      let isUsual = true;
      for (; ; at += step) {
        if (cell === room) return "full";
        const form = cell - first < typed ? forms[cell - first] : Form.text;
        const isQuoted = bytes[at] === quote;
        const from = isQuoted ? at + 1 : at;
        // Guess that the cell is simple, and see whether a delimiter or a line break follows.
        let end =
          form === Form.text
            ? nextSign(words, from, isQuoted ? quotes : delimiters)
            : readUsual(form, bytes, from, values, cell);
        starts[cell] = form === Form.text ? from : PARSED;
        ends[cell] = end;
        if (isQuoted && end !== UNUSUAL) end = bytes[end] === quote ? end + 1 : UNUSUAL;
        let next = end === UNUSUAL ? quote : bytes[end];
        if (next === delimiter ? step > 1 && !signs.isDelimiterAt(bytes, end) : next !== LF && next !== CR) {
          end = this.#cutCell(bytes, at, cell);
          if (end === length) return "unfinished";
          next = bytes[end];
          if (this.#flaw || this.#quotedBreaks > 0 || (form !== Form.text && !cells.isEmpty(cell))) isUsual = false;
        }
        cell++;
        at = end;
        if (next !== delimiter) break;
      }
      const isBlank = at - start === (cell - first - 1) * step;
      this.#at = at = afterBreak(bytes, at);
      if (!isBlank) {
        cells.count = cell;
        if (!isUsual || (cell - first !== width && width >= 0)) return "unusual";
        firsts[++cells.records] = cell;
      }
      this.lines++;
    }
    return "end";
  }

  /** Cuts any cell as text. Gives the offset of the sign after it, or the end of the bytes if its quote is not closed. */
  #cutCell(bytes: Buffer, from: number, cell: number): number {
    const signs = this.#signs;
    const { starts, ends, words } = this.#cells;
    if (bytes[from] !== signs.quote) {
      starts[cell] = from;
      ends[cell] = signs.endOfUnquoted(bytes, from);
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
      else if (bytes[close + 1] !== signs.quote) break;
      else {
        close++;
        hasEscapes = true;
      }
    }
    starts[cell] = from + 1;
    ends[cell] = hasEscapes ? ~close : close;
    this.#quotedBreaks += breaks;
    const end = signs.endOfUnquoted(bytes, close + 1);
    if (end > close + 1 && this.#flaw?.isSkippable !== false) this.#flaw = textAfterQuote(breaks);
    return end;
  }

  #settle(): void {
    const cells = this.#cells;
    const first = cells.firsts[cells.records];
    const line = this.lines + 1;
    this.lines = line + this.#quotedBreaks;
    try {
      if (this.#flaw) throw this.#flaw;
      if (this.#layout.settle(cells, first, line)) cells.firsts[++cells.records] = cells.count;
    } catch (error) {
      if (!(error instanceof RowProblem)) throw error;
      this.#onProblem(line, error);
    }
    cells.count = cells.firsts[cells.records];
  }
}

/** The first line break, or byte that `signs` has four of. There must be one. */
function nextSign(words: DataView, from: number, signs: number): number {
  for (let at = from; ; at += 4) {
    const word = words.getInt32(at, true);
    const sign = word ^ signs;
    const breaks = (((word ^ 0x0a0a0a0a) - 0x01010101) | ((word ^ 0x0d0d0d0d) - 0x01010101)) & ~word;
    const marks = (((sign - 0x01010101) & ~sign) | breaks) & 0x80808080;
    if (marks !== 0) return at + firstMarked(marks);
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

const HOW_TO_QUOTE = 'Put quotes around the whole field, and write a quote inside it as "".';

/** A stray quote that reaches over lines may have swallowed good rows, so it cannot be skipped as one. */
function textAfterQuote(linesLater: number): RowProblem {
  const where = linesLater === 0 ? "" : `, ${linesLater} ${linesLater === 1 ? "line" : "lines"} further on`;
  const remedy = `${HOW_TO_QUOTE} If the quoting is right, set the delimiter option.`;
  return new RowProblem(`opens a quote that is closed in the middle of a field${where}. ${remedy}`, linesLater === 0);
}
