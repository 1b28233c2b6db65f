import { Refusal, show } from "../../support/errors.js";
import { type BadRowOptions, badRow, badRowPolicy, type Skipped } from "../bad-rows.js";
import { encodingNamed } from "../encodings.js";
import { afterLines } from "../line-breaks.js";
import type { FileSplit } from "../splits.js";
import {
  type Batches,
  type BlockParser,
  encodingOf,
  LONGEST_RECORD,
  LONGEST_RECORD_TEXT,
  linesBeforeSplit,
  parseSplit,
  readHead,
} from "../text-blocks.js";
import { type Dialect, type DialectOptions, sampleRows, sniff } from "./dialect.js";
import { columnNames, type NamedRow, rowsUnder } from "./header.js";
import { type QuoteScan, QuoteScanner } from "./quotes.js";
import { CsvParser, type RowMaker } from "./records.js";
import { cellReaders, type TypeOptions } from "./types.js";

export interface CsvOptions extends DialectOptions, TypeOptions, BadRowOptions {}

/** Refuses a bad option without touching any file. */
export function checkCsvOptions({ delimiter = ",", header, types, encoding }: CsvOptions): void {
  if (!/^[^"\r\n]+$/.test(delimiter)) {
    const message = `${show(delimiter)} cannot be the delimiter. Give text with no quote or line break, such as ";".`;
    throw new Refusal("RDD_BAD_ARGUMENT", message);
  }
  if (header === false && types !== undefined) {
    throw new Refusal("RDD_BAD_ARGUMENT", "types names columns, so it needs a header. Convert the fields with map.");
  }
  encodingNamed(encoding);
}

/** The records that start in a split: objects under a header, or else arrays. The file is opened at the first `next`. */
export function* readCsv(
  split: FileSplit,
  options: CsvOptions,
  startsInQuotes: boolean,
  skipped: Skipped,
): Batches<NamedRow | string[]> {
  const { dialect, head } = dialectOf(split, options);
  const makeRow = rowMaker(split.path, dialect, head, options);
  const parser = new CsvParser(dialect.delimiter, makeRow, badRowPolicy(split, options, skipped), startsInQuotes);
  yield* parseRows(split, options, dialect, parser);
  if (parser.isInRecord && split.end < split.size) {
    parser.isFinishing = true;
    yield* parseSplit({ ...split, start: split.end, end: split.size }, options.encoding, parser);
  }
  parser.finish();
}

/** The first pass over a split that has another after it. */
export function* scanCsv(split: FileSplit, options: CsvOptions): Batches<QuoteScan> {
  const { dialect } = dialectOf(split, options);
  const scanner = new QuoteScanner(dialect.delimiter, encodingOf(split, options.encoding).name === "utf-8");
  yield* parseRows(split, options, dialect, scanner);
  yield [scanner.scan];
}

/** Every task reads the same head of the file, which costs less than having the driver open each file in turn. */
function dialectOf(split: FileSplit, options: CsvOptions): { dialect: Dialect; head: string } {
  let dialect: Dialect | undefined;
  let tried = 0;
  const head = readHead(split, options.encoding, (text) => {
    if (text.length > LONGEST_RECORD) {
      throw badRow(split.path, 1, `is followed by too few records within ${LONGEST_RECORD_TEXT}. Check its quotes.`);
    }
    if (text.length < 2 * tried) return false;
    tried = text.length;
    dialect = sniff(split.path, text, false, options);
    return dialect !== undefined;
  });
  return { dialect: dialect ?? (sniff(split.path, head, true, options) as Dialect), head };
}

function rowMaker(path: string, dialect: Dialect, head: string, options: CsvOptions): RowMaker<NamedRow | string[]> {
  const { header, delimiter } = dialect;
  if (header === undefined) return (fields) => fields;
  if (header.length === 0 || options.types === undefined) return rowsUnder(header, []);
  const table = { path, names: columnNames(header), delimiter, sample: sampleRows(head, dialect) };
  return rowsUnder(header, cellReaders(table, options));
}

/** Gives a parser the split's lines, less any that lie above the first row. */
function parseRows<Row>(
  split: FileSplit,
  { encoding }: CsvOptions,
  { linesAbove }: Dialect,
  parser: BlockParser<Row> & { lines: number },
): Batches<Row> {
  let toDrop = linesAbove - linesBeforeSplit(split, encoding, linesAbove);
  return parseSplit(split, encoding, {
    readsOnlyAscii: parser.readsOnlyAscii ?? false,
    get lines() {
      return parser.lines;
    },
    parse(block) {
      if (toDrop <= 0) return parser.parse(block);
      const { offset, lines } = afterLines(block, toDrop);
      toDrop -= lines;
      parser.lines += lines;
      return parser.parse(block.slice(offset));
    },
  });
}
