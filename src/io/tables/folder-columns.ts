// Puts the values of a file's folders in its rows.
import { anyColumn, type Column, constantColumn, objectColumn, scalarColumn } from "../../columns/column.js";
import type { Condition } from "../../columns/conditions.js";
import { type Demand, demandOfField } from "../../columns/demand.js";
import { valuesOf } from "../../columns/values.js";
import { isPlainObject } from "../../support/checks.js";
import { Refusal, show } from "../../support/errors.js";
import type { FolderValue, InputFile } from "../stores/store.js";

/** The conditions that the file's own columns can answer, up to the first other that might throw. */
export function conditionsWithin({ folderValues }: InputFile, conditions: readonly Condition[]): Condition[] {
  const values = new Map(folderValues);
  const isOwn = ({ path }: Condition): boolean => !values.has(path[0]);
  const mayThrow = ({ path, through }: Condition): boolean => {
    const value = values.get(path[0]);
    return path.length > 1 || value === null || (through === "getTime" && !(value instanceof Date));
  };
  const end = conditions.findIndex((condition) => !isOwn(condition) && mayThrow(condition));
  return conditions.slice(0, end < 0 ? undefined : end).filter(isOwn);
}

/** As in Spark, a folder's value replaces a field of the same name. */
export function withFolderColumns(rows: Column, { path, folderValues }: InputFile, demand: Demand): Column {
  const wanted = folderValues?.filter(([name]) => demandOfField(demand, name) !== "none") ?? [];
  if (wanted.length === 0) return rows;
  const { length } = rows;
  if (rows.kind === "object") {
    // An object, since that lists names such as "0" first.
    const byName = Object.fromEntries([
      ...rows.names.map((name, at) => [name, rows.fields[at]] as const),
      ...wanted.map(([name, value]) => [name, repeated(value, length)] as const),
    ]);
    return objectColumn(Object.keys(byName), Object.values(byName), length);
  }
  const added = () =>
    Object.fromEntries(wanted.map(([name, value]) => [name, value instanceof Date ? new Date(value) : value]));
  const extended = valuesOf(rows).map((row) => {
    if (isPlainObject(row)) return { ...row, ...added() };
    const problem = `${path} holds the row ${show(row)}, which is no object, so its folders' columns cannot be added`;
    throw new Refusal("RDD_BAD_ROW", `${problem}. Read the table with a glob such as "**/*", which adds none.`);
  });
  return anyColumn(extended, true);
}

/** For rows that are arrays: the values come last. */
export function withFolderItems(rows: Column, { folderValues }: InputFile): Column {
  if (folderValues === undefined) return rows;
  const items = folderValues.map(([, value]) => value);
  return anyColumn(
    valuesOf(rows).map((row) => [...(row as unknown[]), ...items]),
    true,
  );
}

function repeated(value: FolderValue, length: number): Column {
  if (!(value instanceof Date)) return constantColumn(value, length);
  return scalarColumn("date", new Float64Array(length).fill(value.getTime()));
}
