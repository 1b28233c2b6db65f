import { type Demand, demandOfField, demandOfItems } from "../../columns/demand.js";
import { Refusal } from "../../support/errors.js";
import { describeColumn, type Field, leavesOf, unsupported } from "./metadata/fields.js";

/** What is demanded of a field, with the format's groups and wrappers read as the values that they stand for. */
export type Shape =
  | { readonly kind: "unwanted" }
  | { readonly kind: "null" }
  | { readonly kind: "leaf"; readonly field: Field }
  | { readonly kind: "struct"; readonly names: readonly string[]; readonly fields: readonly Shape[] }
  | { readonly kind: "entry"; readonly key: Shape; readonly value: Shape }
  | Nesting;

/** Every leaf has an entry for a null or an empty list above it, so any leaf under `field` can be the witness of those. */
export interface Nesting {
  readonly kind: "optional" | "list" | "map";
  readonly field: Field;
  readonly witness: Field;
  readonly inner: Shape;
}

/** The leaves whose values are needed, and those that are needed for their levels alone. */
export function leavesIn(shape: Shape, found = new Map<Field, "values" | "levels">()): Map<Field, "values" | "levels"> {
  if (shape.kind === "leaf") found.set(shape.field, "values");
  else if (shape.kind === "struct") for (const field of shape.fields) leavesIn(field, found);
  else if (shape.kind === "entry") leavesIn(shape.value, leavesIn(shape.key, found));
  else if ("witness" in shape && !leavesIn(shape.inner, found).has(shape.witness)) found.set(shape.witness, "levels");
  return found;
}

export function isStruct(field: Field): boolean {
  return field.children.length > 0 && field.annotation.name !== "VARIANT" && wrapped(field) === undefined;
}

/** The repeated field inside a list or a map. */
function wrapped({ children, annotation }: Field): Field | undefined {
  const wraps = children.length === 1 && children[0].repetition === "repeated";
  return wraps && (annotation.name === "LIST" || annotation.name === "MAP") ? children[0] : undefined;
}

/** The shape of a file's rows. A column that cannot be read is refused here, if it is demanded. */
export function shapeOfRows(schema: Field, rowDemand: Demand, file: string): Shape {
  /** A field with its repetition. */
  function whole(field: Field, demand: Demand): Shape {
    if (demand === "none") return { kind: "unwanted" };
    if (field.repetition === "repeated") return nesting("list", field, occurrence(field, demandOfItems(demand)));
    const inner = occurrence(field, demand);
    return field.repetition === "optional" ? nesting("optional", field, inner) : inner;
  }

  function nesting(kind: Nesting["kind"], field: Field, inner: Shape): Shape {
    const [witness = leavesOf(field)[0]] = leavesIn(inner).keys();
    if (witness === undefined) throw unsupported(field, file, "of a struct with no fields");
    return { kind, field, witness, inner };
  }

  function occurrence(field: Field, demand: Demand): Shape {
    if (demand === "none") return { kind: "unwanted" };
    if (field.type) return { kind: "leaf", field };
    if (isStruct(field)) return struct(field, demand);
    const repeated = wrapped(field);
    if (field.annotation.name === "VARIANT") throw unsupported(field, file, "VARIANT");
    if (repeated === undefined) throw unsupported(field, file, "of a struct with no fields");
    return field.annotation.name === "LIST" ? list(repeated, field.name, demandOfItems(demand)) : map(repeated);
  }

  /** Older writers repeat the item itself, with no group around it. These are the format's rules for telling. */
  function list(repeated: Field, listName: string, demand: Demand): Shape {
    const { name, children } = repeated;
    const isItem =
      children.length !== 1 ||
      children[0].repetition === "repeated" ||
      name === "array" ||
      name === `${listName}_tuple`;
    return nesting("list", repeated, isItem ? occurrence(repeated, demand) : whole(children[0], demand));
  }

  function map(repeated: Field): Shape {
    const [key, value = { kind: "null" } as const] = repeated.children.map((child) => whole(child, "all"));
    if (key === undefined) throw new Error("a map has no keys");
    return nesting("map", repeated, { kind: "entry", key, value });
  }

  function struct({ children }: Field, demand: Demand): Shape {
    const wanted = children.filter(({ name }) => demandOfField(demand, name) !== "none");
    // An object, since that lists names such as "0" first.
    const byName: Record<string, Shape> = Object.create(null);
    for (const child of wanted) {
      if (child.name in byName) {
        const remedy = "Rename one, or leave both out with the option columns";
        throw new Refusal("RDD_BAD_PARQUET", `${describeColumn(child, file)} appears twice. ${remedy}.`);
      }
      byName[child.name] = whole(child, demandOfField(demand, child.name));
    }
    return { kind: "struct", names: Object.keys(byName), fields: Object.values(byName) };
  }

  return struct(schema, rowDemand);
}
