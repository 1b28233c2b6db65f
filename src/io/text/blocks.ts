// What every text format stands on: a split as blocks of whole lines in UTF-8.
import { decodeUtf8 } from "../../columns/text.js";
import { allocateWithSpare } from "../../support/buffers/words.js";
import { Refusal } from "../../support/errors.js";
import { decompress } from "../compression/decompress.js";
import { compressionNamedBy, compressionShownBy, refuseIfNotText, TELLING_BYTES } from "../compression/kinds.js";
import { openInput, readAt, readRange } from "../input-files.js";
import type { FileSplit } from "../splits.js";
import type { OpenFile } from "../stores/store.js";
import { byteOrderMark, type Encoding, encodingNamed, LONGEST_MARK } from "./encodings.js";
import { afterFirstBreak, afterLastBreak, countBreaks, linesBefore, nextLineStart } from "./line-breaks.js";

/** The limit on a line or a quoted field: half of the longest string that V8 can hold. */
export const LONGEST_RECORD = 256 * 1024 * 1024;
export const LONGEST_RECORD_TEXT = "256 MB";

/**
 * Turns blocks into batches. Every block but the file's last ends with a line break, and none ends inside a CRLF. A parser
 * must copy what it keeps, since the next block overwrites it.
 */
export interface BlockParser<Batch> {
  /** The lines in the blocks so far. The parser meets every break anyway, so it is the one to count them. */
  readonly lines: number;
  /** Set once it wants no more blocks. */
  readonly isDone?: boolean;
  /** Whether it only looks for signs. UTF-8 then comes unchecked. */
  readonly takesBadBytes?: boolean;
  /** For text that is not made of lines: where a block may end, or -1. The first `searched` bytes hold no such place. */
  endOfBlock?(bytes: Buffer, searched: number, encoding: Encoding): number;
  parse(block: Buffer): readonly Batch[];
}

/** What a reader gives. It opens its file at the first `next`. */
export type Reading<Batch> = Generator<Batch, void, undefined>;

/** Bytes that begin at the start of a line and stop at the end of one. */
interface LineSource {
  readonly chunks: Iterable<Buffer>;
  readonly encoding: Encoding;
  readonly startsFile: boolean;
  linesBefore(): number;
}

/** Parses the lines that a split owns. As in Spark, those start after its `start` and no later than its `end`. */
export function* parseSplit<Batch>(
  split: FileSplit,
  label: string | undefined,
  parser: BlockParser<Batch>,
): Reading<Batch> {
  const asked = encodingNamed(label);
  const file = openInput(split);
  try {
    const head = readAt(file, 0, TELLING_BYTES);
    const compression = compressionShownBy(head) ?? (compressionNamedBy(split.path) === "gzip" ? "gzip" : undefined);
    if (compression) {
      // It was split only if its name hides what it is.
      if (split.start > 0) return;
      const chunks = decompress(compression, split.path, readRange(file, split, 0, split.size));
      return yield* parseSource(
        split.path,
        { chunks, encoding: asked, startsFile: true, linesBefore: () => 0 },
        parser,
      );
    }
    refuseIfNotText(split.path, head);
    const encoding = byteOrderMark(head)?.encoding ?? asked;
    // A line that was added since the split was planned belongs to no split.
    const lastStart = Math.min(split.end, split.size - 1);
    const start = split.start === 0 ? 0 : nextLineStart(file, split.start, lastStart, encoding);
    if (start > lastStart) return;
    const end =
      split.end >= split.size ? split.size : nextLineStart(file, lastStart, lastStart + LONGEST_RECORD, encoding);
    const chunks = readRange(file, split, start, end);
    const source = { chunks, encoding, startsFile: start === 0, linesBefore: () => linesBefore(file, start, encoding) };
    yield* parseSource(split.path, source, parser);
  } finally {
    file.close();
  }
}

/** The encoding of a file that is not compressed. */
export function encodingOf(split: FileSplit, label: string | undefined): Encoding {
  const file = openInput(split);
  try {
    return markedEncoding(file) ?? encodingNamed(label);
  } finally {
    file.close();
  }
}

function markedEncoding(file: OpenFile): Encoding | undefined {
  return byteOrderMark(readAt(file, 0, LONGEST_MARK))?.encoding;
}

/** How many lines of the file come before the split's own. It may stop counting once it has `enough`. */
export function linesBeforeSplit(split: FileSplit, label: string | undefined, enough = Infinity): number {
  if (split.start === 0 || enough === 0) return 0;
  const file = openInput(split);
  try {
    const encoding = markedEncoding(file) ?? encodingNamed(label);
    const start = Math.min(nextLineStart(file, split.start, split.end, encoding), split.end + 1);
    return linesBefore(file, start, encoding, enough);
  } finally {
    file.close();
  }
}

/** Reads from the start of a split's file, whichever split it is, until the text so far is enough. */
export function readHead(split: FileSplit, label: string | undefined, isEnough: (head: string) => boolean): string {
  let head = "";
  const parser = {
    lines: 0,
    isDone: false,
    parse(block: Buffer): never[] {
      head += decodeUtf8(block);
      parser.lines += countBreaks(block);
      parser.isDone = isEnough(head);
      return [];
    },
  };
  // The parser gives no rows, so one step takes it to its end.
  parseSplit({ ...split, start: 0, end: split.size }, label, parser).next();
  return head;
}

function* parseSource<Batch>(path: string, source: LineSource, parser: BlockParser<Batch>): Reading<Batch> {
  const held = new HeldBytes();
  let { encoding, startsFile: mayHaveMark } = source;
  const linesAtStart = parser.lines;
  const place = (ahead: number) => `${path}, line ${source.linesBefore() + parser.lines - linesAtStart + ahead + 1}`;

  function dropMark(): void {
    mayHaveMark = false;
    const mark = byteOrderMark(held.bytes);
    encoding = mark?.encoding ?? encoding;
    held.drop(mark?.length ?? 0);
  }

  function take(length: number): readonly Batch[] {
    const bytes = held.bytes.subarray(0, length);
    const block = parser.takesBadBytes && encoding.name === "utf-8" ? bytes : encoding.toUtf8(bytes);
    if (block === undefined) throw badBytes(place(validLines(bytes, encoding)), encoding);
    const batches = parser.parse(block);
    held.drop(length);
    return batches;
  }

  for (const chunk of source.chunks) {
    const searched = mayHaveMark ? 0 : held.length;
    held.append(chunk);
    if (mayHaveMark && held.length < LONGEST_MARK) continue;
    if (mayHaveMark) dropMark();
    const whole = (parser.endOfBlock ?? afterLastBreak)(held.bytes, searched, encoding);
    if (whole > 0) yield* take(whole);
    if (parser.isDone) return;
    if (held.length > LONGEST_RECORD) throw tooLong(place(0));
  }
  if (mayHaveMark) dropMark();
  if (held.length > 0) yield* take(held.length);
}

/** The bytes that wait for their line to end. The store doubles, so a long line costs linear time. */
class HeldBytes {
  #store: Buffer = Buffer.alloc(0);
  length = 0;

  get bytes(): Buffer {
    return this.#store.subarray(0, this.length);
  }

  append(chunk: Buffer): void {
    const needed = this.length + chunk.length;
    if (needed > this.#store.length) {
      const larger = allocateWithSpare(2 * needed);
      larger.set(this.bytes);
      this.#store = larger;
    }
    this.#store.set(chunk, this.length);
    this.length = needed;
  }

  drop(count: number): void {
    this.#store.copyWithin(0, count, this.length);
    this.length -= count;
  }
}

/** How many lines come before the first that cannot be decoded. */
function validLines(bytes: Buffer, encoding: Encoding): number {
  for (let count = 0, start = 0; ; count++) {
    const end = afterFirstBreak(bytes, start, encoding);
    if (end < 0 || encoding.toUtf8(bytes.subarray(start, end)) === undefined) return count;
    start = end;
  }
}

function badBytes(place: string, { name }: Encoding): Refusal {
  const example = name === "utf-8" ? "windows-1252" : "utf-8";
  return new Refusal(
    "RDD_BAD_ENCODING",
    `${place} is not valid ${name}. Name the file's encoding in the options, as in { encoding: "${example}" }.`,
  );
}

function tooLong(place: string): Refusal {
  return new Refusal(
    "RDD_LINE_TOO_LONG",
    `${place} is longer than ${LONGEST_RECORD_TEXT}. Check that the file is text, with one record a line.`,
  );
}
