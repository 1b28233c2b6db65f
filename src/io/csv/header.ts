import { show } from "../../support/errors.js";
import { RowProblem } from "../bad-rows.js";
import type { RowMaker } from "./records.js";
import type { CellReader } from "./types.js";

export type NamedRow = Record<string, unknown>;
type Readers = readonly (CellReader | undefined)[];

/**
 * Makes objects of the records under a header. The fields that a short record lacks are empty. Spreadsheets save
 * trailing empty columns, so a column past the last name shows only in the rows that have a value there.
 */
export function rowsUnder(header: readonly string[], readers: Readers): RowMaker<NamedRow> {
  const names = columnNames(header);
  const width = header.findLastIndex((name, column) => name !== "" || readers[column]) + 1;
  const build = compileRow(names.slice(0, width), readers);

  return (fields) => {
    if (fields.length === 1 && width > 1 && /^[ \t]+$/.test(fields[0])) return undefined;
    while (fields.length < width) fields.push("");
    for (let column = names.length; column < fields.length; column++) {
      if (fields[column] === "") continue;
      const problem = `has ${fields.length} fields, but the header has ${names.length}; ${show(fields[column])} has no column`;
      const remedy = "Quote the fields that hold the delimiter, or see the options delimiter, skipLines and header";
      throw new RowProblem(`${problem}. ${remedy}.`);
    }
    const row = build(fields);
    for (let column = width; column < fields.length; column++) {
      if (fields[column] !== "") row[names[column]] = fields[column];
    }
    return row;
  };
}

/** Gives every column a name of its own: `_c2` for an unnamed third one, as in Spark, and `id_2` for a second `id`. */
export function columnNames(header: readonly string[]): string[] {
  const written = new Set(header);
  const given = new Set<string>();
  return header.map((text, column) => {
    const base = text || `_c${column}`;
    let name = base;
    for (let copy = 2; given.has(name) || (name !== text && written.has(name)); copy++) name = `${base}_${copy}`;
    given.add(name);
    return name;
  });
}

/** One object literal gives all rows one hidden class. Names enter the code only as escaped strings. */
function compileRow(names: readonly string[], readers: Readers): (fields: readonly string[]) => NamedRow {
  // Unless it is computed, the key "__proto__" sets the prototype.
  const key = (name: string) => (name === "__proto__" ? '["__proto__"]' : JSON.stringify(name));
  const value = (column: number) =>
    readers[column] ? `readers[${column}](fields[at = ${column}])` : `fields[${column}]`;
  const properties = names.map((name, column) => `${key(name)}: ${value(column)}`);
  const explain = (error: unknown, cell: string, column: number): unknown =>
    error instanceof RowProblem
      ? new RowProblem(`has ${show(cell)} in the column ${show(names[column])}, ${error.problem}`, error.isSkippable)
      : error;
  const body = `let at; try { return { ${properties.join(", ")} }; } catch (error) { throw explain(error, fields[at], at); }`;
  return new Function("readers", "explain", `return (fields) => { ${body} };`)(readers, explain);
}
