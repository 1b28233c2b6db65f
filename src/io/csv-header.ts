import { show } from "../support/errors.js";
import { badRow, type RowMaker } from "./csv-records.js";

export type CsvRow = Record<string, string>;

/**
 * Makes objects of the records under a header. The fields that a short record lacks are empty. Spreadsheets save
 * trailing empty columns, so a column past the last name shows only in the rows that have a value there.
 */
export function rowsUnder(header: readonly string[], path: string): RowMaker<CsvRow> {
  const names = columnNames(header);
  const width = header.findLastIndex((name) => name !== "") + 1;
  const build = compileRow(names.slice(0, width));

  return (fields, line) => {
    while (fields.length < width) fields.push("");
    const row = build(fields);
    for (let column = width; column < fields.length; column++) {
      const [name, value] = [names[column], fields[column] as string];
      if (value === "") continue;
      if (name === undefined) {
        const problem = `has ${fields.length} fields, but the header has ${names.length}; ${show(value)} has no column`;
        throw badRow(path, line, `${problem}. Quote the fields that hold the delimiter, or pass { header: false }.`);
      }
      row[name] = value;
    }
    return row;
  };
}

/** Gives every column a name of its own: `_c2` for an unnamed third one, as in Spark, and `id_2` for a second `id`. */
function columnNames(header: readonly string[]): string[] {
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
function compileRow(names: readonly string[]): (fields: readonly string[]) => CsvRow {
  // Unless it is computed, the key "__proto__" sets the prototype.
  const key = (name: string) => (name === "__proto__" ? '["__proto__"]' : JSON.stringify(name));
  const properties = names.map((name, column) => `${key(name)}: fields[${column}]`);
  return new Function("fields", `return { ${properties.join(", ")} };`) as (fields: readonly string[]) => CsvRow;
}
