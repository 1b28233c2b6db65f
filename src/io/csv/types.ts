import { Refusal, show } from "../../support/errors.js";
import { RowProblem } from "../bad-rows.js";
import { type DateOrder, dateReader, orderShownBy } from "./dates.js";
import { bigintReader, type DecimalMark, type NumberStyle, numberReader, styleShownBy } from "./numbers.js";

export const COLUMN_TYPES = ["string", "number", "bigint", "boolean", "date"] as const;
type ColumnType = (typeof COLUMN_TYPES)[number];

export interface TypeOptions {
  /** Entries, as a column may be named `__proto__`. */
  readonly types?: readonly (readonly [column: string, type: ColumnType])[] | undefined;
  readonly decimal?: DecimalMark | undefined;
  readonly dateOrder?: DateOrder | undefined;
}

/** Throws a {@link RowProblem} that reads on from the cell's text. */
export type CellReader = (cell: string) => unknown;

export interface Table {
  readonly path: string;
  readonly names: readonly string[];
  readonly delimiter: string;
  /** The file's first rows. Every task sees the same ones, so no value depends on the split that it lies in. */
  readonly sample: readonly (readonly string[])[];
}

/** A reader for each column that is not left as text. */
export function cellReaders(table: Table, { types = [], decimal, dateOrder }: TypeOptions): (CellReader | undefined)[] {
  const { path, names, delimiter, sample } = table;
  const typeOf = new Map(types);
  for (const name of typeOf.keys()) {
    if (names.includes(name)) continue;
    const columns = names.slice(0, 50).map(show).join(", ");
    throw new Refusal("RDD_NO_SUCH_COLUMN", `types names ${show(name)}, but the columns of ${path} are ${columns}.`);
  }
  const cellsOf = (column: number): string[] => sample.map((fields) => fields[column] ?? "");
  const cellsOfAll = (...wanted: unknown[]): string[] =>
    names.flatMap((name, column) => (wanted.includes(typeOf.get(name)) ? cellsOf(column) : []));

  function styleOf(column: number): NumberStyle {
    if (decimal) return { mark: decimal, isGiven: true, trustsGroups: true };
    // Semicolons are what spreadsheets save where the comma is the decimal mark.
    const unshown = { mark: delimiter === ";" ? undefined : ".", isGiven: false, trustsGroups: false } as const;
    return styleShownBy(cellsOf(column)) ?? styleShownBy(cellsOfAll("number", "bigint")) ?? unshown;
  }

  return names.map((name, column) => {
    const type = typeOf.get(name);
    if (type === "number") return numberReader(styleOf(column));
    if (type === "bigint") return bigintReader(styleOf(column));
    if (type === "date") return dateReader(dateOrder ?? orderShownBy(cellsOf(column)), dateOrder !== undefined);
    return type === "boolean" ? readBoolean : undefined;
  });
}

const BOOLEANS = new Map<string, boolean | null>([
  ["", null],
  ...["true", "t", "yes", "y", "1"].map((word) => [word, true] as const),
  ...["false", "f", "no", "n", "0"].map((word) => [word, false] as const),
]);

function readBoolean(cell: string): boolean | null {
  const value = BOOLEANS.get(cell) ?? BOOLEANS.get(cell.trim().toLowerCase());
  if (value !== undefined) return value;
  throw new RowProblem("which is not true, false, yes, no, 1 or 0. Mend it, or read the column as a string.");
}
