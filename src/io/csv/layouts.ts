// What records become: objects under a header, arrays without one, or strings for a look at the start of a file.
import { type Column, constantColumn, listColumn, nullableColumn, objectColumn } from "../../columns/column.js";
import { type Demand, demandOfField, demandOfItems } from "../../columns/demand.js";
import { show } from "../../support/errors.js";
import { RowProblem } from "../text/bad-rows.js";
import { emptyFlags, TextMaker, TypedColumn } from "./column-makers.js";
import { columnNames } from "./dialect/header.js";
import type { Layout } from "./parser.js";
import type { ScannedCells } from "./scanned-cells.js";
import type { Signs } from "./signs.js";
import type { CellType } from "./types/cell-types.js";
import { Form } from "./types/usual-forms.js";
import { scanOfLists, scanOfTable, type UsualScan } from "./usual-records.js";

/** Hands over each record's fields, and keeps nothing. */
export function asStrings(take: (fields: () => string[], line: number) => void): Layout<never> {
  return {
    scanUsual: (_, at) => at,
    settle(cells, first, line) {
      take(() => Array.from({ length: cells.count - first }, (_, column) => cells.textOf(first + column)), line);
      return false;
    },
    batchOf: () => undefined as never,
  };
}

export function asLists(signs: Signs, demand: Demand): Layout<Column> {
  return {
    scanUsual: scanOfLists(signs),
    settle: () => true,
    batchOf(cells) {
      const items =
        demandOfItems(demand) === "none"
          ? constantColumn(undefined, cells.count)
          : new TextMaker(cells, signs).column(0, 1, cells.count);
      return listColumn(cells.firsts.slice(0, cells.records + 1), items);
    },
  };
}

/**
 * Makes objects of the records under a header. The fields that a short record lacks are empty. Spreadsheets save
 * trailing empty columns, so a column past the last name shows only in the rows that have a value there.
 */
export class TableLayout implements Layout<Column> {
  readonly scanUsual: UsualScan;
  /** Every record that is kept has this many cells. */
  readonly #width: number;
  readonly #signs: Signs;
  readonly #names: readonly string[];
  /** How many columns are in every row. */
  readonly #named: number;
  readonly #typed: readonly (TypedColumn | undefined)[];
  /** The columns that are demanded, in the order that an object gives their names. */
  readonly #demanded: readonly number[];
  readonly #unnamedInUse = new Set<number>();

  constructor(signs: Signs, header: readonly string[], types: readonly (CellType | undefined)[], demand: Demand) {
    this.#signs = signs;
    this.#names = columnNames(header);
    this.#named = header.findLastIndex((name, column) => name !== "" || types[column]) + 1;
    this.#typed = types.map((type) => type && new TypedColumn(type));
    this.#width = header.length;
    const byName = Object.fromEntries(this.#names.map((name, column) => [name, column]));
    this.#demanded = Object.values(byName).filter((column) => demandOfField(demand, this.#names[column]) !== "none");
    const columns = this.#names.map((name, column) => ({
      form: types[column]?.form ?? Form.text,
      isWanted: demandOfField(demand, name) !== "none",
    }));
    this.scanUsual = columns.length === 0 ? (_, at) => at : scanOfTable(signs, columns);
  }

  settle(cells: ScannedCells, first: number): boolean {
    const count = cells.count - first;
    if (count === 1 && this.#named > 1 && /^[ \t]+$/.test(cells.textOf(first))) return false;
    const end = first + this.#width;
    for (let cell = end; cell < cells.count; cell++) {
      if (cells.isEmpty(cell)) continue;
      const problem = `has ${count} fields, but the header has ${this.#width}; ${show(cells.textOf(cell))} has no column`;
      const remedy = "Quote the fields that hold the delimiter, or see the options delimiter, skipLines and header";
      throw new RowProblem(`${problem}. ${remedy}.`);
    }
    cells.makeRoom(end);
    for (let cell = cells.count; cell < end; cell++) cells.setEmpty(cell);
    cells.count = end;
    for (let column = 0; column < this.#typed.length; column++) this.#convert(cells, first + column, column);
    return true;
  }

  #convert(cells: ScannedCells, cell: number, column: number): void {
    const typed = this.#typed[column];
    if (typed === undefined || cells.isEmpty(cell) || typed.convertUsual(cells, cell)) return;
    const text = cells.textOf(cell);
    try {
      typed.convert(text, cells, cell);
    } catch (error) {
      if (!(error instanceof RowProblem)) throw error;
      const hint = /^\s*(n\/?a|null|none|\\N|-)\s*$/i.test(text)
        ? ` If it means null, pass { nullValue: ${JSON.stringify(text)} }.`
        : "";
      const problem = `has ${show(text)} in the column ${show(this.#names[column])}, ${error.problem}${hint}`;
      throw new RowProblem(problem, error.isSkippable);
    }
  }

  batchOf(cells: ScannedCells): Column {
    const width = this.#width;
    const { records } = cells;
    const texts = new TextMaker(cells, this.#signs);
    const names: string[] = [];
    const fields: Column[] = [];
    for (const column of this.#demanded) {
      const gaps = column < this.#named ? undefined : emptyFlags(cells, column, width);
      if (gaps?.includes(0)) this.#unnamedInUse.add(column);
      if (gaps && !this.#unnamedInUse.has(column)) continue;
      const field = this.#typed[column]?.column(cells, column, width) ?? texts.column(column, width, records);
      names.push(this.#names[column]);
      fields.push(gaps ? nullableColumn("missing", gaps, field) : field);
    }
    return objectColumn(names, fields, records);
  }
}
