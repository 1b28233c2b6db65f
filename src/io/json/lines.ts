import { basename } from "node:path";
import { rowsWhere } from "../../columns/batch.js";
import { anyColumn, type Column } from "../../columns/column.js";
import type { Demand } from "../../columns/demand.js";
import { slice } from "../../columns/gather.js";
import { stringsOf } from "../../columns/text.js";
import { valuesOf } from "../../columns/values.js";
import { optionThatReads, parseExactly } from "../../json/exact.js";
import { allOdd, JsonLinesParser } from "../../json/lines-parser.js";
import { isPlainObject } from "../../support/checks.js";
import { Refusal } from "../../support/errors.js";
import { compressionNamedBy } from "../compression/kinds.js";
import type { FileSplit } from "../splits.js";
import { withFolderColumns } from "../tables/folder-columns.js";
import { type BadRowOptions, badRowPolicy, type OnProblem, RowProblem } from "../text/bad-rows.js";
import { type BlockParser, parseSplit, type Reading, readHead } from "../text/blocks.js";
import { LineParser } from "../text/lines.js";
import type { RecordScan } from "../text/record-scan.js";

export interface JsonlOptions extends BadRowOptions {
  readonly allowNaN?: boolean | undefined;
}

/** The values on a split's lines. Blank lines have none. */
export function* readJsonl(
  split: FileSplit,
  options: JsonlOptions,
  { demand, skipped, onColumns }: RecordScan,
): Reading<Column> {
  // Every task checks, or the first to fail might blame a line in the middle of a JSON document.
  const head = readHead(split, options.encoding, (text) => firstLines(text)[1] !== "");
  refuseDocument(split.path, head);
  const shaped = split.size < SMALL_FILE && !compressionNamedBy(split.path) ? undefined : new JsonLinesParser();
  const parser = new JsonlParser(shaped, demand, badRowPolicy(split, options, skipped), options);
  for (const rows of parseSplit(split, options.encoding, parser)) yield withFolderColumns(rows, split, demand);
  if (shaped?.names) onColumns?.(shaped.names);
}

function refuseDocument(path: string, head: string): void {
  const [first, second] = firstLines(head);
  const value = tryParse(first);
  // A part file may well hold a single row that is an array.
  const isOnlyArray = second === "" && Array.isArray(value) && !basename(path).startsWith("part-");
  const isDocument =
    value === undefined
      ? /^(\[|\{$)/.test(first) && (first.length === 1 || tryParse(second) === undefined)
      : isOnlyArray && (/\.json(\.(gz|zst|bz2|xz))?$/i.test(path) || (value.length > 0 && value.every(isPlainObject)));
  if (!isDocument) return;
  const what = first.startsWith("[") ? "a JSON array" : "pretty-printed JSON";
  const remedy = "Read the items of an array with jsonFile, or a small document with wholeTextFiles and JSON.parse";
  throw new Refusal("RDD_NOT_JSON_LINES", `${path} holds ${what}, but JSON Lines has one value a line. ${remedy}.`);
}

/** The first two lines that are not blank, trimmed. Those that are missing are empty. */
function firstLines(text: string): [string, string] {
  const [first = "", second = ""] = text.trimStart().split(/[\r\n]\s*/, 2);
  return [first.trimEnd(), second.trimEnd()];
}

function tryParse(line: string): unknown {
  try {
    return parseExactly(line, true);
  } catch {
    return undefined;
  }
}

/** Learning a shape costs more than the built-in takes for a file of this size. */
const SMALL_FILE = 16 * 1024;
/** Around odd lines, a block is cut into batches only if they get this many rows on average. */
const LEAST_ROWS_A_BATCH = 128;

class JsonlParser implements BlockParser<Column> {
  readonly #lines = new LineParser();
  readonly #shaped: JsonLinesParser | undefined;
  readonly #demand: Demand;
  readonly #onProblem: OnProblem;
  readonly #allowNaN: boolean;

  constructor(shaped: JsonLinesParser | undefined, demand: Demand, onProblem: OnProblem, options: JsonlOptions) {
    this.#allowNaN = options.allowNaN ?? false;
    this.#shaped = shaped;
    this.#demand = demand;
    this.#onProblem = onProblem;
  }

  get lines(): number {
    return this.#lines.lines;
  }

  parse(block: Buffer): Column[] {
    const firstLine = this.lines + 1;
    const [lines] = this.#lines.parse(block);
    const { rows, isOdd } = this.#shaped?.parse(lines, this.#demand) ?? allOdd(lines);
    if (!isOdd.includes(1)) return [rows];
    const odd: number[] = [];
    for (let row = 0; row < isOdd.length; row++) if (isOdd[row] === 1) odd.push(row);
    const places: number[] = [];
    const values: unknown[] = [];
    stringsOf(rowsWhere(lines, (row) => isOdd[row] === 1)).forEach((line, at) => {
      const value = this.#valueOf(line, firstLine + odd[at]);
      if (value === undefined) return;
      places.push(odd[at] - at);
      values.push(value);
    });
    return interleave(
      rowsWhere(rows, (row) => isOdd[row] === 0),
      values,
      places,
    ).filter(({ length }) => length > 0);
  }

  /** Gives `undefined` for a line that is blank or skipped. */
  #valueOf(line: string, number: number): unknown {
    if (line === "") return undefined;
    try {
      return parseExactly(line, this.#allowNaN);
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
      if (line.trim() === "") return undefined;
      const remedy = optionThatReads(line) ?? "Mend the line";
      this.#onProblem(number, new RowProblem(`is not JSON (${error.message}). ${remedy}.`));
      return undefined;
    }
  }
}

/** Puts each value before the typed row whose number is its place. */
function interleave(typed: Column, values: unknown[], places: readonly number[]): Column[] {
  if (typed.length === 0) return [anyColumn(values, true)];
  if (values.length === 0 || typed.length >= 2 * values.length * LEAST_ROWS_A_BATCH) {
    const before = places.flatMap((place, at) => [
      slice(typed, places[at - 1] ?? 0, place),
      anyColumn([values[at]], true),
    ]);
    return [...before, slice(typed, places.at(-1) ?? 0, typed.length)];
  }
  const usual = valuesOf(typed);
  const all: unknown[] = [];
  for (let row = 0, at = 0; row <= usual.length; row++) {
    while (at < places.length && places[at] === row) all.push(values[at++]);
    if (row < usual.length) all.push(usual[row]);
  }
  return [anyColumn(all, true)];
}
