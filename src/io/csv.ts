import { Refusal, show } from "../support/errors.js";
import { type CsvRow, rowsUnder } from "./csv-header.js";
import { badRow, CsvParser, type RowMaker } from "./csv-records.js";
import { encodingNamed } from "./encodings.js";
import { listFiles } from "./paths.js";
import { cutFile, type FileSplit } from "./splits.js";
import type { TextOptions } from "./text.js";
import { type Batches, parseSplit } from "./text-blocks.js";

export interface CsvOptions extends TextOptions {
  /** A comma by default. */
  readonly delimiter?: string | undefined;
  /** Whether each file's first record names the columns, as it does by default. Without one, rows are arrays. */
  readonly header?: boolean | undefined;
}

export interface CsvSplit extends FileSplit, CsvOptions {}

/** One split a file, whatever `_minPartitions` asks: a line break alone does not show where a record starts. */
export function planCsv(
  paths: string | readonly string[],
  _minPartitions: number,
  options: CsvOptions = {},
): CsvSplit[] {
  checkCsvOptions(options);
  const { delimiter, header, encoding } = options;
  return listFiles(paths)
    .flatMap((file) => cutFile(file, file.size))
    .map((split) => ({ ...split, delimiter, header, encoding }));
}

/** Refuses a bad option without touching any file. */
export function checkCsvOptions({ delimiter = ",", header = true, encoding }: CsvOptions): void {
  if (typeof delimiter !== "string" || !/^[^"\r\n]+$/.test(delimiter)) {
    const message = `${show(delimiter)} cannot be the delimiter. Give text with no quote or line break, such as ";".`;
    throw new Refusal("RDD_BAD_ARGUMENT", message);
  }
  if (typeof header !== "boolean") {
    throw new Refusal("RDD_BAD_ARGUMENT", `the header option must be true or false, not ${show(header)}.`);
  }
  encodingNamed(encoding);
}

/** The rows of a split: objects under a header, or else arrays. The file is opened at the first `next`. */
export function* readCsv(split: CsvSplit): Batches<CsvRow | string[]> {
  let makeRow: RowMaker<CsvRow | string[]> = (first, line) => {
    checkIsText(first, split.path, line);
    if (split.delimiter === undefined) checkCommasFit(first, split.path, line);
    makeRow = split.header === false ? (fields) => fields : rowsUnder(first, split.path);
    return split.header === false ? first : undefined;
  };
  const parser = new CsvParser(split.path, split.delimiter ?? ",", (fields, line) => makeRow(fields, line));
  yield* parseSplit(split, split.encoding, parser);
  parser.finish();
}

/** UTF-16 without a byte-order mark can be valid UTF-8, with a NUL beside every letter. */
function checkIsText(first: readonly string[], path: string, line: number): void {
  if (!first.some((field) => field.includes("\0"))) return;
  throw badRow(path, line, 'holds NUL characters. If the file is UTF-16, pass { encoding: "utf-16le" }.');
}

/** A file with another delimiter would otherwise pass for a file of one column. */
function checkCommasFit(first: readonly string[], path: string, line: number): void {
  const other = first.length === 1 ? first[0]?.match(/[;\t|]/)?.[0] : undefined;
  if (other === undefined) return;
  const sign = JSON.stringify(other);
  const remedy = `Pass { delimiter: ${sign} }, or { delimiter: "," } if the file has one column.`;
  throw badRow(path, line, `has ${sign} but no comma between its fields. ${remedy}`);
}
