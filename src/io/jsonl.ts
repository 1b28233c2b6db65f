import { randomUUID } from "node:crypto";
import { basename } from "node:path";
import { isPlainObject } from "../support/checks.js";
import { Refusal } from "../support/errors.js";
import { type BadRowOptions, badRowPolicy, type OnProblem, RowProblem, type Skipped } from "./bad-rows.js";
import type { FileSplit } from "./splits.js";
import { LineParser } from "./text.js";
import { type Batches, type BlockParser, parseSplit, readHead } from "./text-blocks.js";

/** The values on a split's lines. Blank lines have none. The file is opened at the first `next`. */
export function* readJsonl(split: FileSplit, options: BadRowOptions, skipped: Skipped): Batches<unknown> {
  // Every task checks, or the first to fail might blame a line in the middle of a JSON document.
  const head = readHead(split, options.encoding, (text) => firstLines(text)[1] !== "");
  refuseDocument(split.path, head);
  yield* parseSplit(split, options.encoding, new JsonlParser(badRowPolicy(split, options, skipped)));
}

function refuseDocument(path: string, head: string): void {
  const [first, second] = firstLines(head);
  const value = tryParse(first);
  // A part file may well hold a single row that is an array.
  const isOnlyArray = second === "" && Array.isArray(value) && !basename(path).startsWith("part-");
  const isDocument =
    value === undefined
      ? /^(\[|\{$)/.test(first) && (first.length === 1 || tryParse(second) === undefined)
      : isOnlyArray && (/\.json(\.gz)?$/i.test(path) || (value.length > 0 && value.every(isPlainObject)));
  if (!isDocument) return;
  const what = first.startsWith("[") ? "a JSON array" : "pretty-printed JSON";
  const remedy = "Read it with wholeTextFiles and JSON.parse, or convert it, as with jq -c";
  throw new Refusal("RDD_NOT_JSON_LINES", `${path} holds ${what}, but JSON Lines has one value a line. ${remedy}.`);
}

/** The first two lines that are not blank, trimmed. Those that are missing are empty. */
function firstLines(text: string): [string, string] {
  const [first = "", second = ""] = text.trimStart().split(/[\r\n]\s*/, 2);
  return [first.trimEnd(), second.trimEnd()];
}

function tryParse(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}

class JsonlParser implements BlockParser<unknown> {
  readonly #lines = new LineParser();
  readonly #onProblem: OnProblem;

  constructor(onProblem: OnProblem) {
    this.#onProblem = onProblem;
  }

  get lines(): number {
    return this.#lines.lines;
  }

  parse(block: string): unknown[] {
    const before = this.lines;
    const lines = this.#lines.parse(block);
    const mayRound = mayHoldLongInteger(block);
    const rows: unknown[] = [];
    for (let index = 0; index < lines.length; index++) {
      const line = lines[index];
      if (line === "") continue;
      try {
        const value = JSON.parse(line);
        rows.push(mayRound && mayHoldLongInteger(line) ? parseWithBigints(line) : value);
      } catch (error) {
        if (!(error instanceof SyntaxError)) throw error;
        if (line.trim() === "") continue;
        const remedy = line.includes("\0") ? 'If the file is UTF-16, pass { encoding: "utf-16le" }' : "Mend the line";
        this.#onProblem(before + index + 1, new RowProblem(`is not JSON (${error.message}). ${remedy}.`));
      }
    }
    return rows;
  }
}

/** As many as 2^53 has. */
const LONG_DIGITS = 16;
const isDigit = (code: number): boolean => code >= 0x30 && code <= 0x39;

/** A run of 16 digits covers one of every 16 positions, so only those are looked at. */
function mayHoldLongInteger(text: string): boolean {
  for (let at = LONG_DIGITS - 1; at < text.length; at += LONG_DIGITS) {
    if (!isDigit(text.charCodeAt(at))) continue;
    let start = at;
    while (start > 0 && isDigit(text.charCodeAt(start - 1))) start--;
    while (at + 1 < text.length && isDigit(text.charCodeAt(at + 1))) at++;
    if (at + 1 - start >= LONG_DIGITS && text[start - 1] !== "." && text[start - 1] !== '"') return true;
  }
  return false;
}

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
let marker: string | undefined;

/** Node 20 does not show a reviver the source, so long integers pass through as marked strings. The line is valid. */
function parseWithBigints(line: string): unknown {
  marker ??= randomUUID();
  const mark = marker;
  const isLong = (token: string) => /^-?\d{16,}$/.test(token) && !Number.isSafeInteger(Number(token));
  const marked = line.replace(STRING_OR_NUMBER, (token) => (isLong(token) ? `"${mark}${token}"` : token));
  if (marked.length === line.length) return JSON.parse(line);
  return JSON.parse(marked, (_, value) =>
    typeof value === "string" && value.startsWith(mark) ? BigInt(value.slice(mark.length)) : value,
  );
}
