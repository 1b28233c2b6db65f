import type { Column } from "../../columns/column.js";
import { Refusal, show } from "../../support/errors.js";
import type { FileSplit } from "../splits.js";
import { withFolderColumns, withFolderItems } from "../tables/folder-columns.js";
import { type BadRowOptions, badRow, badRowPolicy, type Skipped } from "../text/bad-rows.js";
import {
  type BlockParser,
  encodingOf,
  LONGEST_RECORD,
  LONGEST_RECORD_TEXT,
  linesBeforeSplit,
  parseSplit,
  type Reading,
  readHead,
} from "../text/blocks.js";
import { encodingNamed } from "../text/encodings.js";
import { afterLines } from "../text/line-breaks.js";
import type { RecordScan } from "../text/record-scan.js";
import { columnNames } from "./dialect/header.js";
import { type Dialect, type DialectOptions, sampleRows, sniff } from "./dialect/sniff.js";
import { asLists, TableLayout } from "./layouts.js";
import { CsvParser, type RecordRules } from "./parser.js";
import { type QuoteScan, QuoteScanner } from "./quote-scan.js";
import { type CellType, cellTypes, type TypeOptions } from "./types/cell-types.js";

export interface CsvOptions extends DialectOptions, TypeOptions, BadRowOptions {
  readonly blankRows?: "skip" | "keep" | undefined;
}

/** Refuses a bad option without touching any file. */
export function checkCsvOptions(options: CsvOptions): void {
  const { delimiter = ",", header, types, encoding, quote = '"', comment } = options;
  if (!/^[^"\r\n]+$/.test(delimiter)) {
    const message = `${show(delimiter)} cannot be the delimiter. Give text with no quote or line break, such as ";".`;
    throw new Refusal("RDD_BAD_ARGUMENT", message);
  }
  if (quote !== "" && [delimiter, comment].some((sign) => sign?.includes(quote))) {
    const message = `the quote ${show(quote)} cannot be part of the delimiter or the comment. Give each its own sign.`;
    throw new Refusal("RDD_BAD_ARGUMENT", message);
  }
  if (header === false && types !== undefined) {
    throw new Refusal("RDD_BAD_ARGUMENT", "types names columns, so it needs a header. Convert the fields with map.");
  }
  encodingNamed(encoding);
}

/** The records that start in a split: objects under a header, or else arrays. Every typed cell is checked, demanded or not. */
export function* readCsv(
  split: FileSplit,
  options: CsvOptions,
  startsInQuotes: boolean,
  scan: RecordScan,
): Reading<Column> {
  const { folderValues } = split;
  if (folderValues === undefined) return yield* readRecords(split, options, startsInQuotes, scan);
  const types = options.types?.filter(([name]) => !folderValues.some(([column]) => column === name));
  // Programs write tables, and to them a row of only delimiters is a row of nulls.
  const own = { ...options, types, blankRows: options.blankRows ?? "keep" };
  const isLists = options.header === false;
  for (const rows of readRecords(split, own, startsInQuotes, isLists ? { ...scan, demand: "all" } : scan)) {
    yield isLists ? withFolderItems(rows, split) : withFolderColumns(rows, split, scan.demand);
  }
}

function* readRecords(
  split: FileSplit,
  options: CsvOptions,
  startsInQuotes: boolean,
  { demand, skipped, onColumns }: RecordScan,
): Reading<Column> {
  const { dialect, head } = dialectOf(split, options);
  const { signs } = dialect;
  const layout = dialect.header
    ? new TableLayout(signs, dialect.header, typesOf(split.path, dialect, head, options), demand)
    : asLists(signs, demand);
  if (dialect.header) onColumns?.(columnNames(dialect.header));
  const parser = new CsvParser(
    signs,
    layout,
    badRowPolicy(split, options, skipped),
    startsInQuotes,
    rulesOf(dialect, options, skipped),
  );
  yield* parseRows(split, options, dialect, parser);
  if (parser.isInRecord && split.end < split.size) {
    parser.isFinishing = true;
    yield* parseSplit({ ...split, start: split.end, end: split.size }, options.encoding, parser);
  }
  parser.finish();
}

function rulesOf({ delimiter, width }: Dialect, { blankRows, quote }: CsvOptions, skipped: Skipped): RecordRules {
  return {
    keepsBlank(fields) {
      if (blankRows === undefined && fields > 1) skipped.blank = (skipped.blank ?? 0) + 1;
      return blankRows === "keep" && (fields > 1 || width === 1);
    },
    unquotedWidth: delimiter === "\t" && quote === undefined && width > 1 ? width : undefined,
  };
}

/** How much of a split's end is scanned first, and then, if that settles nothing, before all of it. */
const TAIL_BYTES = [4 * 1024, 256 * 1024];

/** The first pass over a split that has another after it. */
export function scanCsv(split: FileSplit, options: CsvOptions): QuoteScan {
  if (options.quote === "") return [false, false];
  const { dialect } = dialectOf(split, options);
  const canFail = encodingOf(split, options.encoding).name !== "utf-8";
  function scanFrom(start: number): QuoteScan {
    const scanner = new QuoteScanner(dialect.signs, canFail);
    // The scanner gives no batches, so one step takes it to its end.
    parseRows({ ...split, start }, options, dialect, scanner).next();
    return scanner.scan;
  }
  // Where decoding can fail, the first bad line is the one to name.
  for (const bytes of canFail ? [] : TAIL_BYTES.filter((bytes) => split.end - bytes > split.start)) {
    const scan = scanFrom(split.end - bytes);
    if (scan[0] === scan[1]) return scan;
  }
  return scanFrom(split.start);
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

function typesOf(path: string, dialect: Dialect, head: string, options: CsvOptions): (CellType | undefined)[] {
  const { header = [], delimiter } = dialect;
  if (header.length === 0 || options.types === undefined) return [];
  return cellTypes({ path, names: columnNames(header), delimiter, sample: sampleRows(head, dialect) }, options);
}

/** Gives a parser the split's lines, less any that lie above the first row. */
function parseRows<Batch>(
  split: FileSplit,
  { encoding }: CsvOptions,
  { linesAbove }: Dialect,
  parser: BlockParser<Batch> & { lines: number },
): Reading<Batch> {
  let toDrop = linesAbove - linesBeforeSplit(split, encoding, linesAbove);
  return parseSplit(split, encoding, {
    takesBadBytes: parser.takesBadBytes ?? false,
    get lines() {
      return parser.lines;
    },
    parse(block) {
      if (toDrop <= 0) return parser.parse(block);
      const { offset, lines } = afterLines(block.toString("latin1"), toDrop);
      toDrop -= lines;
      parser.lines += lines;
      return parser.parse(block.subarray(offset));
    },
  });
}
