// One type for the rows of files whose schemas differ.
import { Refusal, show } from "../../support/errors.js";
import { inTurn, openInput } from "../input-files.js";
import type { InputFile } from "../stores/store.js";
import type { Field } from "./metadata/fields.js";
import { damaged, readFooter, rowsOf } from "./metadata/footer.js";
import { holdsRanges } from "./pages/encodings.js";
import { type Shape, shapeOfRows } from "./shapes.js";
import type { Decimals } from "./values/decimals.js";

/** What a column's values are in a row. It is plain data. */
export type RowType =
  | { readonly kind: "null" | "integer" | "bigint" | "number" | "boolean" | "string" | "Date" | "bytes" }
  | { readonly kind: "array" | "Map" | "object"; readonly parts: ReadonlyMap<string, RowType> };

/** Each holds the values of those before it. */
const NUMBERS: readonly RowType["kind"][] = ["integer", "bigint", "number"];
const NULL: RowType = { kind: "null" };

/** Reads every footer. With `columns`, the type has those that any file stores, in that order. */
export function mergedType(
  files: readonly InputFile[],
  columns: readonly string[] | undefined,
  decimals: Decimals,
): RowType {
  let merged = NULL;
  for (const input of inTurn(files, "tail")) {
    const source = openInput(input);
    try {
      const { schema, groups } = readFooter(source, input);
      if (!groups.some(({ group }) => rowsOf(group) > 0)) continue;
      const isWanted = ({ name }: Field): boolean =>
        (columns?.includes(name) ?? true) && !input.folderValues?.some(([column]) => column === name);
      const shape = shapeOfRows({ ...schema, children: schema.children.filter(isWanted) }, "all", input.path);
      merged = merge(merged, typeOf(shape, decimals), [], input.path);
    } catch (error) {
      throw damaged(input.path, error);
    } finally {
      source.close();
    }
  }
  if (columns === undefined || !("parts" in merged)) return merged;
  const { parts } = merged;
  const stored = columns.filter((name) => !files[0].folderValues?.some(([column]) => column === name));
  const unknown = stored.find((name) => !parts.has(name));
  if (unknown !== undefined)
    throw new Refusal("RDD_NO_SUCH_COLUMN", `no file has a column ${show(unknown)}. Check the option columns.`);
  return { kind: "object", parts: new Map(stored.map((name) => [name, parts.get(name) ?? NULL])) };
}

function typeOf(shape: Shape, decimals: Decimals): RowType {
  const parts = (names: readonly string[], shapes: readonly Shape[]) =>
    new Map(names.map((name, at) => [name, typeOf(shapes[at], decimals)]));
  switch (shape.kind) {
    case "leaf":
      return { kind: kindOf(shape.field, decimals) };
    case "struct":
      return { kind: "object", parts: parts(shape.names, shape.fields) };
    case "entry":
      return { kind: "Map", parts: parts(["key", "value"], [shape.key, shape.value]) };
    case "list":
      return { kind: "array", parts: parts(["element"], [shape.inner]) };
    case "map":
    case "optional":
      return typeOf(shape.inner, decimals);
    default:
      return NULL;
  }
}

function kindOf(leaf: Field, decimals: Decimals): Exclude<RowType, { parts: unknown }>["kind"] {
  const { name } = leaf.annotation;
  if (name === "NULL") return "null";
  if (name === "DECIMAL") return decimals;
  if (name === "DATE" || name === "TIMESTAMP" || leaf.type === "INT96") return "Date";
  if (["STRING", "ENUM", "JSON", "UUID", "TIME"].includes(name)) return "string";
  if (holdsRanges(leaf)) return name === "FLOAT16" ? "number" : "bytes";
  if (leaf.type === "BOOLEAN") return "boolean";
  return leaf.type === "INT32" ? "integer" : leaf.type === "INT64" ? "bigint" : "number";
}

function merge(earlier: RowType, later: RowType, path: readonly string[], file: string): RowType {
  if (earlier.kind === "null" || later.kind === "null") return later.kind === "null" ? earlier : later;
  const [first, second] = [earlier, later].map(({ kind }) => NUMBERS.indexOf(kind));
  if (first >= 0 && second >= 0) return first > second ? earlier : later;
  if (earlier.kind !== later.kind) {
    const problem = `the column ${show(path.join("."))} holds ${later.kind} values in ${file}, but ${earlier.kind} values in an earlier file`;
    throw new Refusal(
      "RDD_BAD_PARQUET",
      `${problem}. No type holds both: leave it out with columns, or drop mergeSchema and convert it with map.`,
    );
  }
  if (!("parts" in earlier && "parts" in later)) return earlier;
  const parts = new Map(earlier.parts);
  for (const [name, part] of later.parts) parts.set(name, merge(parts.get(name) ?? NULL, part, [...path, name], file));
  return { kind: earlier.kind, parts };
}
