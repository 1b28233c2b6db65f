import { valuesOf } from "../../../columns/values.js";
import { isPlainObject } from "../../../support/checks.js";
import { Refusal, show } from "../../../support/errors.js";
import type { Survey } from "../../sink-format.js";

export type Kind = "null" | "boolean" | "number" | "bigint" | "string" | "Date" | "bytes" | "array" | "Map" | "object";

/** What the values of a column have been so far. */
export interface ColumnType {
  kind: Kind;
  /** Some number is no int32, or some bigint is no int64. */
  isWide: boolean;
  /** Some bigint is negative. */
  isSigned: boolean;
  /** An object's fields as they first appeared, an array's `element`, or a Map's `key` and `value`. */
  readonly children: Map<string, ColumnType>;
}

const INT64_END = 2n ** 63n;
const UINT64_END = 2n ** 64n;
const MOST_DEPTH = 32;

const unknownType = (): ColumnType => ({ kind: "null", isWide: false, isSigned: false, children: new Map() });

/** Finds the one schema that holds every row. */
export const schemaSurvey: Survey<ColumnType> = {
  empty: unknownType,
  add(type, batch) {
    for (const row of valuesOf(batch)) {
      if (!isPlainObject(row)) {
        const remedy = "Map each row to one, such as ([key, value]) => ({ key, value })";
        throw new Refusal("RDD_CANNOT_WRITE", `the row ${show(row)} is not a plain object of columns. ${remedy}.`);
      }
      observe(type, row, []);
    }
    return type;
  },
  merge: (earlier, later) => merge(earlier, later, []),
};

export function cannotWrite(path: readonly string[], problem: string, remedy: string): Refusal {
  return new Refusal("RDD_CANNOT_WRITE", `the column ${show(path.join("."))} ${problem}. ${remedy}.`);
}

export function kindOf(value: unknown): Kind | undefined {
  const type = typeof value;
  if (type === "number" || type === "string" || type === "boolean" || type === "bigint") return type;
  if (value === null || value === undefined) return "null";
  if (value instanceof Date) return "Date";
  if (Array.isArray(value)) return "array";
  if (value instanceof Uint8Array) return "bytes";
  if (value instanceof Map) return "Map";
  return isPlainObject(value) ? "object" : undefined;
}

export const isInt32 = (value: number): boolean => Object.is(value, value | 0);

function observe(type: ColumnType, value: unknown, path: string[]): void {
  const kind = kindOf(value) ?? refuseValue(value, path, "which Parquet has no type for");
  if (kind === "null") return;
  if (kind !== type.kind) settle(type, kind, path, ` such as ${show(value)}`);
  if (typeof value === "number") {
    type.isWide ||= !isInt32(value);
  } else if (typeof value === "string") {
    if (!value.isWellFormed()) refuseValue(value, path, "with half of a surrogate pair, which UTF-8 cannot hold");
  } else if (typeof value === "bigint") {
    if (value < -INT64_END || value >= UINT64_END) refuseValue(value, path, "which does not fit in 64 bits");
    widen(type, value >= INT64_END, value < 0n, path);
  } else if (kind === "Date") {
    if (Number.isNaN((value as Date).getTime())) refuseValue(value, path, "which is no time");
  } else if (kind === "array") {
    for (const item of value as unknown[]) observeChild(type, "element", item, path);
  } else if (kind === "Map") {
    for (const [key, item] of value as Map<unknown, unknown>) {
      if (key === null || key === undefined) refuseValue(value, path, "but the key of a Parquet map cannot be null");
      observeChild(type, "key", key, path);
      observeChild(type, "value", item, path);
    }
  } else if (kind === "object") {
    for (const name of Object.keys(value as object)) {
      observeChild(type, name, (value as Record<string, unknown>)[name], path);
    }
  }
}

function observeChild(type: ColumnType, name: string, value: unknown, path: string[]): void {
  path.push(name);
  observe(childOf(type, name, path), value, path);
  path.pop();
}

function childOf(type: ColumnType, name: string, path: string[]): ColumnType {
  let child = type.children.get(name);
  if (child === undefined) {
    if (path.length > MOST_DEPTH) {
      throw cannotWrite([path[0]], `is circular, or nested more than ${MOST_DEPTH} deep`, "Use saveAsObjectFile");
    }
    if (!name.isWellFormed()) throw cannotWrite(path, "has half of a surrogate pair in its name", "Rename it");
    child = unknownType();
    type.children.set(name, child);
  }
  return child;
}

function merge(type: ColumnType, later: ColumnType, path: string[]): ColumnType {
  if (later.kind === "null") return type;
  if (later.kind !== type.kind) settle(type, later.kind, path, "");
  widen(type, later.isWide, later.isSigned, path);
  for (const [name, child] of later.children) {
    const inner = [...path, name];
    merge(childOf(type, name, inner), child, inner);
  }
  return type;
}

function settle(type: ColumnType, kind: Kind, path: string[], example: string): void {
  if (type.kind !== "null") {
    const problem = `holds both ${type.kind} values and ${kind} values${example}`;
    throw cannotWrite(path, problem, "A Parquet column has one type: convert them with map first");
  }
  type.kind = kind;
}

function widen(type: ColumnType, isWide: boolean, isSigned: boolean, path: string[]): void {
  type.isWide ||= isWide;
  type.isSigned ||= isSigned;
  if (type.isWide && type.isSigned) {
    const problem = "holds negative bigints and bigints of 2^63 or more, which no 64-bit type does";
    throw cannotWrite(path, problem, "Convert them to strings with map first");
  }
}

function refuseValue(value: unknown, path: string[], reason: string): never {
  throw cannotWrite(path, `holds ${show(value)}, ${reason}`, "Convert it with map first, or use saveAsObjectFile");
}
