// Finds a file's delimiter and header from its first lines. What they do not settle is refused, never guessed.
import { badRow } from "../../text/bad-rows.js";
import { afterLines } from "../../text/line-breaks.js";
import { asStrings } from "../layouts.js";
import { CsvParser } from "../parser.js";
import { Signs, type Spelling } from "../signs.js";
import { escapeShownBy } from "./escapes.js";

export interface DialectOptions extends Spelling {
  readonly delimiter?: string | undefined;
  readonly header?: boolean | undefined;
  readonly skipLines?: number | undefined;
}

export interface Dialect {
  readonly delimiter: string;
  readonly signs: Signs;
  /** The number of fields in the header or the first row. */
  readonly width: number;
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
  const usual = /\.tsv(\.(gz|zst|bz2|xz))?$/i.test(path) ? "\t" : ",";
  const others = DELIMITERS.filter((each) => each !== usual && text.includes(each));
  const { quote = '"', comment } = options;
  const escaping = options.escape ?? escapeShownBy(path, text, isWhole, quote, known ?? DELIMITERS.join(""));
  if (escaping === undefined) return undefined;
  const signsOf = (delimiter: string): Signs => new Signs(delimiter, { quote, escape: escaping, comment });
  const readings = (known === undefined ? [usual, ...others] : [known]).map((delimiter) =>
    readingOf(delimiter, sampleRecords(text, signsOf(delimiter), skipped), options),
  );
  const isEvident = readings.length === 1 && readings[0].first !== undefined && widthOf(readings[0].first) > 1;
  if (!isWhole && !isEvident && readings.every(({ rows }) => rows.length <= MOST_TITLES)) return undefined;

  const { delimiter, first, rows, mayBeTitle } = readings.length === 1 ? readings[0] : choose(path, readings);
  const found = { delimiter, signs: signsOf(delimiter), width: first?.fields.length ?? 0 };
  if (options.header === false) return { ...found, header: undefined, linesAbove: skipped };
  if (first === undefined || first.fields.length === 0) {
    if (first) throw badRow(path, first.line, BAD_HEADER);
    return isWhole ? { ...found, header: [], linesAbove: skipped } : undefined;
  }
  if (mayBeTitle && first.fields.length > 1) throw titleOrHeader(path, first, "");
  const spelling = head.slice(afterLines(head, first.line - 1).offset, afterLines(head, first.lastLine).offset);
  if (options.skipLines === undefined) refusePreamble(path, first, rows, COMMENT_SIGN.exec(spelling)?.[0]);
  // Padding that cannot be seen would make `row.name` undefined. Quotes say that it is meant.
  const header = first.fields.map((name) =>
    quote !== "" && spelling.includes(quote + name.replaceAll(quote, escaping + quote) + quote) ? name : name.trim(),
  );
  return { ...found, header, linesAbove: first.lastLine };
}

const BAD_HEADER =
  "opens a quote that is closed in the middle of a field. Mend the header, set the delimiter or quote option, or pass over a title with skipLines.";

function sampleRecords(text: string, signs: Signs, linesAbove: number): SampleRecord[] {
  const records: SampleRecord[] = [];
  const add = (fieldsOf: () => string[], line: number): void => {
    if (records.length === SAMPLE_RECORDS) return;
    const fields = fieldsOf();
    const isSpace = records.length === 0 && fields.length === 1 && /^ +$/.test(fields[0]) && !/^\s*" +"/.test(text);
    if (!isSpace) records.push({ fields, line, lastLine: parser.lines });
  };
  const parser: CsvParser<never> = new CsvParser(signs, asStrings(add), (line) => add(() => [], line));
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

  const followsGap = first.line > records[titles - 1].lastLine + 1;
  // "Lovelace, Ada" is more likely a value than two names.
  const isProse = names.some((name) => name.startsWith(" "));
  if (rows.length > 0 && !isProse && (followsGap || names.some((_, column) => holdsFigures(rows, column))))
    return { ...plain, first, rows };
  return { ...plain, mayBeTitle: rows.length > 0 };
}

const COMMENT_SIGN = /^(#|\/\/)/;
const NO_VALUE = /^\s*(n\/?a|nan|null|none|\\N|[-.?]*)\s*$/i;

/** Refuses a header that may be a comment or a `key,value` line, since a line below it looks more like one. */
function refusePreamble(
  path: string,
  first: SampleRecord,
  rows: readonly SampleRecord[],
  sign: string | undefined,
): void {
  const namesOf = (record: SampleRecord): string[] => record.fields.slice(0, widthOf(record));
  const followsGap = (at: number): boolean => rows[at].line > (rows[at - 1] ?? first).lastLine + 1;
  const hasFigure = namesOf(first).some(isFigure);

  function isHeaderAt(row: SampleRecord, at: number): boolean {
    const [names, below] = [namesOf(row), rows.slice(at + 1)];
    const isName = (name: string, column: number) =>
      !isFigure(name) && (!NO_VALUE.test(name) || (column === 0 && name === ""));
    if (names.length === 0 || below.length === 0 || !names.every(isName)) return false;
    const isAboveFigures = names.some((_, column) => holdsFigures(below, column));
    if (sign !== undefined) {
      const endsComments = rows.findIndex(({ fields }) => !fields[0]?.startsWith(sign)) === at;
      return endsComments && (at > 0 || isAboveFigures || followsGap(at) || names.length !== widthOf(first));
    }
    if (names.length < 2) return false;
    const isPair = (record: SampleRecord): boolean => widthOf(record) <= 2;
    if (!isPair(first) || !rows.slice(0, at).every(isPair)) return false;
    if (followsGap(at) && !followsGap(at + 1)) return isAboveFigures || (hasFigure && at === 0);
    return at === 0 && hasFigure && isAboveFigures;
  }

  const header = rows.slice(0, sign === undefined ? MOST_TITLES : undefined).find(isHeaderAt);
  if (header === undefined) return;
  const asComment = sign === undefined ? "" : `{ comment: "${sign}" } or `;
  const remedy = `Pass ${asComment}{ skipLines: ${header.line - 1} } if so, or { skipLines: ${first.line - 1} } if it is the header.`;
  throw badRow(path, first.line, `may be a note above the table, whose header would be line ${header.line}. ${remedy}`);
}

function holdsFigures(rows: readonly SampleRecord[], column: number): boolean {
  const cells = rows.map(({ fields }) => fields[column]).filter(Boolean);
  return cells.length > 0 && cells.every(isFigure);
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
export function sampleRows(head: string, { signs, linesAbove }: Dialect): string[][] {
  const rows: string[][] = [];
  const parser = new CsvParser(
    signs,
    asStrings((fieldsOf) => rows.push(fieldsOf())),
    () => {},
  );
  parser.parse(Buffer.from(head.slice(afterLines(head, linesAbove).offset)));
  return rows;
}
