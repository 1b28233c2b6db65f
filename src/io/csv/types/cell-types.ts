import { Refusal, show } from "../../../support/errors.js";
import { RowProblem } from "../../text/bad-rows.js";
import { type DateOrder, dateReader, orderShownBy } from "./dates.js";
import { bigintReader, type DecimalMark, type NumberStyle, numberReader, styleShownBy } from "./numbers.js";
import { FALSE_WORDS, Form, formBeside, readUsual, TRUE_WORDS } from "./usual-forms.js";

export const COLUMN_TYPES = ["string", "number", "bigint", "boolean", "date"] as const;
export type ColumnType = (typeof COLUMN_TYPES)[number];

export interface TypeOptions {
  /** Entries, as a column may be named `__proto__`. */
  readonly types?: readonly (readonly [column: string, type: ColumnType])[] | undefined;
  readonly decimal?: DecimalMark | undefined;
  readonly dateOrder?: DateOrder | undefined;
  /** What stands for null in a typed column, as an empty cell does. */
  readonly nullValues?: readonly string[] | undefined;
}

/** How the cells of a typed column are read. */
export interface CellType {
  readonly kind: Exclude<ColumnType, "string">;
  readonly form: Form;
  /** Reads a cell in any form. Throws a {@link RowProblem} that reads on from the cell's text. */
  read(cell: string): number | bigint | boolean | Date | null;
}

export interface Table {
  readonly path: string;
  readonly names: readonly string[];
  readonly delimiter: string;
  /** The file's first rows. Every task sees the same ones, so no value depends on the split that it lies in. */
  readonly sample: readonly (readonly string[])[];
}

/** A type for each column that is not left as text. */
export function cellTypes(table: Table, options: TypeOptions): (CellType | undefined)[] {
  const { types = [], decimal, dateOrder } = options;
  const nulls = new Set(options.nullValues);
  const { path, names, delimiter, sample } = table;
  const typeOf = new Map(types);
  for (const name of typeOf.keys()) {
    if (names.includes(name)) continue;
    const columns = names.slice(0, 50).map(show).join(", ");
    throw new Refusal("RDD_NO_SUCH_COLUMN", `types names ${show(name)}, but the columns of ${path} are ${columns}.`);
  }
  const cellsOf = (column: number): string[] =>
    sample.map((fields) => fields[column] ?? "").filter((cell) => !nulls.has(cell.trim()));
  const cellsOfAll = (...wanted: unknown[]): string[] =>
    names.flatMap((name, column) => (wanted.includes(typeOf.get(name)) ? cellsOf(column) : []));

  let ofAll: { readonly style: NumberStyle | undefined } | undefined;
  function styleOfAll(): NumberStyle | undefined {
    ofAll ??= { style: styleShownBy(cellsOfAll("number", "bigint")) };
    return ofAll.style;
  }

  function styleOf(column: number): NumberStyle {
    if (decimal) return { mark: decimal, isGiven: true, trustsGroups: true };
    // Semicolons are what spreadsheets save where the comma is the decimal mark.
    const unshown = { mark: delimiter === ";" ? undefined : ".", isGiven: false, trustsGroups: false } as const;
    return styleShownBy(cellsOf(column)) ?? styleOfAll() ?? unshown;
  }

  function typeAt(column: number): CellType | undefined {
    const kind = typeOf.get(names[column]);
    if (kind === "bigint") return { kind, form: Form.bigint, read: bigintReader(styleOf(column)) };
    if (kind === "boolean") return { kind, form: Form.boolean, read: readBoolean };
    if (kind === "number") {
      const style = styleOf(column);
      return { kind, form: style.mark ? FORMS[style.mark] : Form.wholeNumber, read: numberReader(style) };
    }
    if (kind !== "date") return undefined;
    const order = dateOrder ?? orderShownBy(cellsOf(column));
    return { kind, form: order ? FORMS[order] : Form.yearFirst, read: dateReader(order, dateOrder !== undefined) };
  }

  return names.map((_, column) => {
    const type = typeAt(column);
    return type && withNulls({ ...type, form: formBeside(delimiter, type.form) }, nulls);
  });
}

function withNulls(type: CellType, nulls: ReadonlySet<string>): CellType {
  if (nulls.size === 0) return type;
  // The quick loop would take a marker such as -999 for a value.
  const isValue = (text: string): boolean =>
    readUsual(type.form, Buffer.from(`${text}\n`), 0, new Float64Array(1), 0) > 0;
  return {
    kind: type.kind,
    form: [...nulls].some(isValue) ? Form.other : type.form,
    read: (cell) => (nulls.has(cell) || nulls.has(cell.trim()) ? null : type.read(cell)),
  };
}

const FORMS = { ".": Form.pointNumber, ",": Form.commaNumber, dmy: Form.dayFirst, mdy: Form.monthFirst };

const BOOLEANS = new Map<string, boolean | null>([
  ["", null],
  ...TRUE_WORDS.map((word) => [word, true] as const),
  ...FALSE_WORDS.map((word) => [word, false] as const),
]);

function readBoolean(cell: string): boolean | null {
  const value = BOOLEANS.get(cell) ?? BOOLEANS.get(cell.trim().toLowerCase());
  if (value !== undefined) return value;
  throw new RowProblem("which is not true, false, yes, no, 1 or 0. Mend it, or read the column as a string.");
}
