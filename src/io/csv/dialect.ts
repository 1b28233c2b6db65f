// Finds a file's delimiter and header from its first lines. What they do not settle is refused, never guessed.
import { badRow } from "../bad-rows.js";
import { afterLines } from "../line-breaks.js";
import { asStrings } from "./layouts.js";
import { CsvParser } from "./records.js";
import { Signs } from "./signs.js";

export interface DialectOptions {
  readonly delimiter?: string | undefined;
  readonly header?: boolean | undefined;
  readonly skipLines?: number | undefined;
}

export interface Dialect {
  readonly delimiter: string;
  readonly header: readonly string[] | undefined;
  /** The lines above the first row: a title, the header and the like. */
  readonly linesAbove: number;
}

interface SampleRecord {
  /** None if its quotes are wrong. */
  readonly fields: readonly string[];
  readonly line: number;
  readonly lastLine: number;
}

/** The start of a file, as one delimiter would have it. */
interface Reading {
  readonly delimiter: string;
  /** The header, or without one the first row. */
  readonly first: SampleRecord | undefined;
  readonly rows: readonly SampleRecord[];
  /** Whether `first` might as well be a title, with the table below it. */
  readonly mayBeTitle: boolean;
}

const DELIMITERS = [",", ";", "\t", "|"];
const SAMPLE_RECORDS = 100;
const MOST_TITLES = 10;
const SEP_LINE = /^"?sep=([^"\r\n])"?[,;\t]*(?:[\r\n]|$)/i;

/** Gives `undefined` if `head` is not the whole file and ends too early to tell. */
export function sniff(path: string, head: string, isWhole: boolean, options: DialectOptions): Dialect | undefined {
  if (head.slice(0, afterLines(head, 1).offset).includes("\0")) {
    // UTF-16 without a byte-order mark can be valid UTF-8, with a NUL beside every letter.
    throw badRow(path, 1, 'holds NUL characters. If the file is UTF-16, pass { encoding: "utf-16le" }.');
  }
  const declared = SEP_LINE.exec(head)?.[1];
  const skipped = Math.max(options.skipLines ?? 0, declared === undefined ? 0 : 1);
  const text = head.slice(afterLines(head, skipped).offset);
  const known = options.delimiter ?? declared;
  const usual = /\.tsv(\.gz)?$/i.test(path) ? "\t" : ",";
  const others = DELIMITERS.filter((each) => each !== usual && text.includes(each));
  const readings = (known === undefined ? [usual, ...others] : [known]).map((delimiter) =>
    readingOf(delimiter, sampleRecords(text, delimiter, skipped), options),
  );
  const isEvident = readings.length === 1 && readings[0].first !== undefined && widthOf(readings[0].first) > 1;
  if (!isWhole && !isEvident && readings.every(({ rows }) => rows.length <= MOST_TITLES)) return undefined;

  const { delimiter, first, mayBeTitle } = readings.length === 1 ? readings[0] : choose(path, readings);
  if (options.header === false) return { delimiter, header: undefined, linesAbove: skipped };
  if (first === undefined || first.fields.length === 0) {
    if (first) throw badRow(path, first.line, BAD_HEADER);
    return isWhole ? { delimiter, header: [], linesAbove: skipped } : undefined;
  }
  if (mayBeTitle && first.fields.length > 1) throw titleOrHeader(path, first, "");
  const spelling = head.slice(afterLines(head, first.line - 1).offset, afterLines(head, first.lastLine).offset);
  // Padding that cannot be seen would make `row.name` undefined. Quotes say that it is meant.
  const header = first.fields.map((name) =>
    spelling.includes(`"${name.replaceAll('"', '""')}"`) ? name : name.trim(),
  );
  return { delimiter, header, linesAbove: first.lastLine };
}

const BAD_HEADER =
  "opens a quote that is closed in the middle of a field. Mend the header, set the delimiter option, or pass over a title with skipLines.";

function sampleRecords(text: string, delimiter: string, linesAbove: number): SampleRecord[] {
  const records: SampleRecord[] = [];
  const add = (fieldsOf: () => string[], line: number): void => {
    if (records.length === SAMPLE_RECORDS) return;
    const fields = fieldsOf();
    const isSpace = records.length === 0 && fields.length === 1 && /^ +$/.test(fields[0]) && !/^\s*" +"/.test(text);
    if (!isSpace) records.push({ fields, line, lastLine: parser.lines });
  };
  const parser: CsvParser<never> = new CsvParser(new Signs(delimiter), asStrings(add), (line) => add(() => [], line));
  parser.lines = linesAbove;
  parser.parse(Buffer.from(text));
  return records;
}

const widthOf = ({ fields }: SampleRecord): number => fields.findLastIndex((field) => field !== "") + 1;
const isFigure = (text: string): boolean => /^\s*[-+$€£]?\d[\d\s.,:/TZ%+-]*$/.test(text);

/** A title fills only its first cell. It is passed over if a gap, or figures under words, show the header below. */
function readingOf(delimiter: string, records: SampleRecord[], { header, skipLines }: DialectOptions): Reading {
  const plain = { delimiter, first: records[0], rows: records.slice(1), mayBeTitle: false };
  const titles = records.findIndex((record) => widthOf(record) !== 1);
  if (header === false || skipLines !== undefined || titles < 1 || titles > MOST_TITLES) return plain;
  const [first, ...rows] = records.slice(titles);
  const names = first.fields.slice(0, widthOf(first));
  if (names.length === 0 || names.some(isFigure) || names.slice(1).includes("")) return plain;
  if (share(rows, (row) => row.fields.length >= names.length) < 0.9) return plain;

  const holdsFigures = (_: string, column: number): boolean => {
    const cells = rows.map(({ fields }) => fields[column]).filter(Boolean);
    return cells.length > 0 && cells.every(isFigure);
  };
  const followsGap = first.line > records[titles - 1].lastLine + 1;
  // "Lovelace, Ada" is more likely a value than two names.
  const isProse = names.some((name) => name.startsWith(" "));
  if (rows.length > 0 && !isProse && (followsGap || names.some(holdsFigures))) return { ...plain, first, rows };
  return { ...plain, mayBeTitle: rows.length > 0 };
}

function share(rows: readonly SampleRecord[], test: (row: SampleRecord) => boolean): number {
  return rows.length === 0 ? 1 : rows.filter(test).length / rows.length;
}

/** The delimiter that cuts the header, and cuts the most rows as it does the header. The usual one comes first. */
function choose(path: string, readings: readonly Reading[]): Reading {
  const [usual] = readings;
  const cutting = readings.flatMap((reading) => {
    const { first, rows } = reading;
    if (first === undefined || first.fields.length < 2) return [];
    const fits = (row: SampleRecord) => row.fields.length >= widthOf(first) && widthOf(row) <= first.fields.length;
    return [{ reading, line: first.line, fit: share(rows, (row) => row.fields.length > 1 && fits(row)) }];
  });
  if (cutting.length === 0) {
    const titled = readings.find(({ mayBeTitle }) => mayBeTitle);
    if (titled?.first === undefined || titled === usual) return usual;
    throw titleOrHeader(path, titled.first, `, delimiter: ${JSON.stringify(titled.delimiter)}`);
  }
  const bestFit = Math.max(...cutting.map(({ fit }) => fit));
  const best = cutting.filter(({ fit }) => fit === bestFit).map(({ reading }) => reading);
  // Commas and semicolons are common in text, and tabs are not.
  const winner = best.length === 1 ? best[0] : best.find(({ delimiter }) => delimiter === "\t");
  const isCut = (row: SampleRecord) => row.fields.length > 1;
  if (winner && (winner === usual || share(winner.rows, isCut) >= 0.5)) return winner;
  const signs = [...new Set([...best, ...(winner ? [usual] : [])])].map(({ delimiter }) => JSON.stringify(delimiter));
  const remedy = `Pass ${signs.map((sign) => `{ delimiter: ${sign} }`).join(" or ")}.`;
  throw badRow(path, cutting[0].line, `does not show whether ${signs.join(" or ")} is the delimiter. ${remedy}`);
}

function titleOrHeader(path: string, { line, lastLine }: SampleRecord, alsoPass: string): Error {
  const remedy = `Pass { skipLines: ${lastLine}${alsoPass} } for a title, or { skipLines: ${line - 1} } for the header.`;
  return badRow(path, line, `has one name above rows of several fields, so it may be a title or the header. ${remedy}`);
}

/** The well-formed rows in `head`, to learn from how they spell values. */
export function sampleRows(head: string, { delimiter, linesAbove }: Dialect): string[][] {
  const rows: string[][] = [];
  const parser = new CsvParser(
    new Signs(delimiter),
    asStrings((fieldsOf) => rows.push(fieldsOf())),
    () => {},
  );
  parser.parse(Buffer.from(head.slice(afterLines(head, linesAbove).offset)));
  return rows;
}
