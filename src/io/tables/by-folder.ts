import { anyColumn, type Column } from "../../columns/column.js";
import { valuesOf } from "../../columns/values.js";
import { isPlainObject } from "../../support/checks.js";
import { Refusal, show } from "../../support/errors.js";
import { folderName } from "./folder-names.js";

/** Sorts rows by the folder that each belongs in, such as `year=2024/month=1`, and takes those columns out of them. */
export function byFolder(batch: Column, columns: readonly string[]): Map<string, Column> {
  if (columns.length === 0) return new Map([["", batch]]);
  const groups = new Map<string, unknown[]>();
  const names = columns.map(() => new Map<unknown, string>());
  function nameOf(row: Record<string, unknown>, at: number): string {
    const value = row[columns[at]];
    const name = names[at].get(value) ?? folderName(columns[at], value);
    names[at].set(value, name);
    return name;
  }
  for (const row of valuesOf(batch)) {
    if (!isPlainObject(row)) throw cannotPlace(row, "is not a plain object. Map it to one first");
    const lacking = columns.find((column) => !Object.hasOwn(row, column));
    if (lacking !== undefined)
      throw cannotPlace(row, `has no field ${show(lacking)}. Check the name, or give the field null`);
    const folder = columns.map((_, at) => nameOf(row, at)).join("/");
    const rest = Object.entries(row).filter(([name]) => !columns.includes(name));
    if (rest.length === 0) throw cannotPlace(row, "has no other field to put in a file. Partition by fewer columns");
    if (!groups.has(folder)) groups.set(folder, []);
    groups.get(folder)?.push(Object.fromEntries(rest));
  }
  return new Map(Array.from(groups, ([folder, rows]) => [folder, anyColumn(rows)]));
}

function cannotPlace(row: unknown, problem: string): Refusal {
  return new Refusal("RDD_CANNOT_WRITE", `partitionBy cannot place the row ${show(row)}, which ${problem}.`);
}
