import type { SchemaElement } from "hyparquet-writer";
import { Refusal } from "../../../support/errors.js";
import { type ColumnType, cannotWrite, schemaSurvey } from "./inference.js";

type Annotated = Omit<SchemaElement, "name">;

const LEAVES = {
  null: { type: "INT32", logical_type: { type: "NULL" } },
  boolean: { type: "BOOLEAN" },
  number: { type: "INT32" },
  bigint: { type: "INT64" },
  string: { type: "BYTE_ARRAY", converted_type: "UTF8", logical_type: { type: "STRING" } },
  bytes: { type: "BYTE_ARRAY" },
  Date: {
    type: "INT64",
    converted_type: "TIMESTAMP_MILLIS",
    logical_type: { type: "TIMESTAMP", isAdjustedToUTC: true, unit: "MILLIS" },
  },
} satisfies Record<string, Annotated>;

const WIDE_LEAVES = {
  number: { type: "DOUBLE" },
  // With no logical type: the encoder gives its bit width the wrong Thrift type, and other readers refuse the file.
  bigint: { type: "INT64", converted_type: "UINT_64" },
} satisfies Record<string, Annotated>;

/** The schema as a footer lists it: each field, and then its children. */
export function schemaOf({ kind, children }: ColumnType): SchemaElement[] {
  if (kind === "object" && children.size === 0) {
    throw new Refusal("RDD_CANNOT_WRITE", "every row is {}, and Parquet needs a column. Give the rows a field.");
  }
  // No rows show no columns, but DuckDB opens no file without one.
  const columns = kind === "null" ? new Map([["empty", schemaSurvey.empty()]]) : children;
  return [{ name: "root", num_children: columns.size }, ...fields(columns, [])];
}

function fields(children: Map<string, ColumnType>, path: string[]): SchemaElement[] {
  return [...children].flatMap(([name, type]) => field(type, [...path, name]));
}

function field({ kind, isWide, children }: ColumnType, path: string[], isRequired = false): SchemaElement[] {
  const own = { name: path[path.length - 1], repetition_type: isRequired ? "REQUIRED" : "OPTIONAL" } as const;
  const child = (name: string, isKey = false): SchemaElement[] =>
    field(children.get(name) ?? { ...schemaSurvey.empty(), kind: isKey ? "string" : "null" }, [...path, name], isKey);
  switch (kind) {
    case "array":
      return [
        { ...own, converted_type: "LIST", logical_type: { type: "LIST" }, num_children: 1 },
        { name: "list", repetition_type: "REPEATED", num_children: 1 },
        ...child("element"),
      ];
    case "Map":
      return [
        { ...own, converted_type: "MAP", logical_type: { type: "MAP" }, num_children: 1 },
        { name: "key_value", repetition_type: "REPEATED", num_children: 2 },
        ...child("key", true),
        ...child("value"),
      ];
    case "object":
      if (children.size === 0) throw cannotWrite(path, "holds only {}, and a struct needs a field", "Drop the column");
      return [{ ...own, num_children: children.size }, ...fields(children, path)];
    case "number":
    case "bigint":
      return [{ ...own, ...(isWide ? WIDE_LEAVES : LEAVES)[kind] }];
    default:
      return [{ ...own, ...LEAVES[kind] }];
  }
}
