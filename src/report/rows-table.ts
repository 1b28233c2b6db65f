// Rows as a table of plain text.
import { inspect } from "node:util";
import { isPlainObject } from "../support/checks.js";
import { sumOf } from "../support/sums.js";

const GAP = "  ";
const LEAST_WIDTH = 8;
const LONGEST_CELL = 1000;
const WIDE =
  /\p{Emoji_Presentation}|\ufe0f|[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}]/u;
/** What would move the cursor, colour the terminal or turn a line round. */
const UNPRINTABLE = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;

interface TableColumn {
  /** The name comes first. */
  readonly cells: readonly string[];
  readonly isNumeric: boolean;
  width: number;
}

/** No line is wider than `width`: long cells are cut, and the last columns left out if that is not enough. */
export function rowsTable(rows: readonly unknown[], hasMore: boolean, width: number): string {
  if (rows.length === 0) return hasMore ? "(no rows shown)" : "(no rows)";
  const all = columnsOf(rows).map(([name, values]): TableColumn => {
    const cells = [name, ...values].map(cellOf);
    const isNumeric = values.every((value) => /^(number|bigint)$/.test(typeof (value ?? 0)));
    return { cells, isNumeric, width: cells.reduce((most, cell) => Math.max(most, widthOf(cell)), 1) };
  });
  const columns = fitted(all, width);
  const line = (cellIn: (column: TableColumn) => string): string => columns.map(cellIn).join(GAP).trimEnd();
  const [header, ...body] = all[0].cells.map((_, row) => line((column) => padded(column.cells[row], column)));
  const left = all.slice(columns.length).map(({ cells }) => cells[0]);
  const notes = [
    ...(hasMore ? [`only the first ${rows.length === 1 ? "row" : `${rows.length} rows`}`] : []),
    ...(left.length > 0 ? [`${left.length} more ${left.length === 1 ? "column" : "columns"}: ${left.join(", ")}`] : []),
  ];
  return [header, line((column) => "-".repeat(column.width)), ...body, ...notes.map((note) => cut(note, width))].join(
    "\n",
  );
}

function columnsOf(rows: readonly unknown[]): [name: string, values: unknown[]][] {
  const hasFields = rows.every(isPlainObject) || rows.every((row) => Array.isArray(row) && row.length <= LONGEST_CELL);
  const names = hasFields ? [...new Set(rows.flatMap((row) => Object.keys(row as object)))] : [];
  if (names.length === 0) return [["value", [...rows]]];
  return names.map((name) => [
    name,
    (rows as object[]).map((row) => (Object.hasOwn(row, name) ? Reflect.get(row, name) : "")),
  ]);
}

function cellOf(value: unknown): string {
  const text =
    typeof value === "string" ? value : inspect(value, { breakLength: Infinity, compact: true, maxArrayLength: 20 });
  const escaped = (char: string): string =>
    char < " " ? JSON.stringify(char).slice(1, -1) : `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return (text.length > LONGEST_CELL ? `${text.slice(0, LONGEST_CELL)}…` : text).replace(UNPRINTABLE, escaped);
}

/** Narrows the widest text first. Numbers are never cut, unless one alone is too wide. */
function fitted(all: readonly TableColumn[], width: number): TableColumn[] {
  const least = (column: TableColumn): number => Math.min(column.width, column.isNumeric ? width : LEAST_WIDTH, width);
  let used = -GAP.length;
  const columns = all.filter((column) => {
    used += GAP.length + least(column);
    return used <= width;
  });
  let excess = columns.reduce((total, column) => total + GAP.length + column.width, -GAP.length) - width;
  for (; excess > 0; excess--) {
    columns.filter((column) => column.width > least(column)).reduce((a, b) => (b.width > a.width ? b : a)).width--;
  }
  return columns;
}

let segmenter: Intl.Segmenter | undefined;

function lettersOf(text: string): string[] {
  if (/^[ -~]*$/.test(text)) return [...text];
  segmenter ??= new Intl.Segmenter();
  return Array.from(segmenter.segment(text), ({ segment }) => segment);
}

function widthOf(text: string): number {
  return sumOf(lettersOf(text), (letter) => (WIDE.test(letter) ? 2 : 1));
}

function cut(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  let used = 1;
  const kept = lettersOf(text).filter((letter) => {
    used += widthOf(letter);
    return used <= width;
  });
  return `${kept.join("")}…`;
}

function padded(cell: string, { width, isNumeric }: TableColumn): string {
  const text = cut(cell, width);
  const room = " ".repeat(width - widthOf(text));
  return isNumeric ? room + text : text + room;
}
