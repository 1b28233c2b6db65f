// Gives one file's rows the type that all the files share.
import {
  anyColumn,
  type Column,
  constantColumn,
  listColumn,
  nullableColumn,
  objectColumn,
  scalarColumn,
} from "../../columns/column.js";
import type { Condition } from "../../columns/conditions.js";
import { type Demand, demandOfField, demandOfItems } from "../../columns/demand.js";
import { valuesOf } from "../../columns/values.js";
import { Refusal } from "../../support/errors.js";
import type { RowType } from "./merged-types.js";

const partOf = (type: RowType | undefined, name: string): RowType | undefined =>
  type && "parts" in type ? type.parts.get(name) : undefined;

/** Statistics are of the stored type. Only `===` tells `1` from `1n`, so the conditions end before the first such on a number. */
export function conditionsBeforeWidening(type: RowType, conditions: readonly Condition[]): readonly Condition[] {
  const end = conditions.findIndex(({ path, operator, through }) => {
    const kind = path.reduce(partOf, type as RowType | undefined)?.kind;
    return (kind === "number" || kind === "bigint") && !through && (operator === "===" || operator === "one of");
  });
  return end < 0 ? conditions : conditions.slice(0, end);
}

export function conform(column: Column, type: RowType, demand: Demand, file: string): Column {
  if (demand === "none" || column.kind === "constant") return column;
  if (!("parts" in type) && type.kind !== "number" && type.kind !== "bigint") return column;
  switch (column.kind) {
    case "nullable":
      return nullableColumn(column.gap, column.isGap, conform(column.present, type, demand, file));
    case "number":
    case "bigint":
      return scalarColumn(type.kind as "number" | "bigint", column.numbers);
    case "list":
      return listColumn(
        column.offsets,
        conform(column.items, partOf(type, "element") as RowType, demandOfItems(demand), file),
      );
    case "object": {
      const fields = fieldsOf(type, demand, (name, part, wanted) => {
        const field = column.fields[column.names.indexOf(name)];
        return field ? conform(field, part, wanted, file) : constantColumn(null, column.length);
      });
      return objectColumn(Object.keys(fields), Object.values(fields), column.length);
    }
    default:
      return anyColumn(valuesOf(column).map((value) => conformValue(value, type, file)));
  }
}

function fieldsOf<T>(
  type: RowType,
  demand: Demand,
  make: (name: string, part: RowType, wanted: Demand) => T,
): Record<string, T> {
  const parts = "parts" in type ? [...type.parts] : [];
  const wanted = parts.filter(([name]) => demandOfField(demand, name) !== "none");
  return Object.fromEntries(wanted.map(([name, part]) => [name, make(name, part, demandOfField(demand, name))]));
}

function conformValue(value: unknown, type: RowType, file: string): unknown {
  if (value === null || value === undefined) return null;
  const within = (name: string, inner: unknown): unknown => conformValue(inner, partOf(type, name) as RowType, file);
  switch (type.kind) {
    case "bigint":
      return BigInt(value as number | bigint);
    case "number":
      if (typeof value !== "bigint" || BigInt(Number(value)) === value) return Number(value);
      throw new Refusal(
        "RDD_BAD_PARQUET",
        `${file} holds ${value} in a column that has fractions in other files, and a number would round it. Drop mergeSchema, and convert it with map.`,
      );
    case "array":
      return (value as unknown[]).map((item) => within("element", item));
    case "Map":
      return new Map(
        Array.from(value as Map<unknown, unknown>, ([key, item]) => [within("key", key), within("value", item)]),
      );
    case "object":
      return fieldsOf(type, "all", (name) =>
        within(name, Object.hasOwn(value, name) ? Reflect.get(value, name) : null),
      );
    default:
      return value;
  }
}
