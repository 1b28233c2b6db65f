/**
 * Some values of one type, kept unboxed. A column stands for the JavaScript values that `valuesOf` would make of it, and is
 * never changed once it has been handed on. Its arrays are exactly as long as it is, and are not in shared memory.
 */
export type Column =
  | AnyColumn
  | ConstantColumn
  | ScalarColumn
  | TextColumn
  | NullableColumn
  | PickedColumn
  | TupleColumn
  | ObjectColumn
  | ListColumn;

/** Real values, of whatever type. */
export interface AnyColumn {
  readonly kind: "any";
  readonly length: number;
  readonly values: unknown[];
  /**
   * Whether they are known to be primitives, or trees of ordinary arrays, objects and dates that no function of the user's has
   * held. Looking at such a value runs no code.
   */
  readonly isPlain: boolean;
}

export type Primitive = string | number | bigint | boolean | null | undefined;

export interface ConstantColumn {
  readonly kind: "constant";
  readonly length: number;
  readonly value: Primitive;
}

export type Numbers = Int32Array | Float64Array;

/** A boolean is 0 or 1, a date its milliseconds, and a bigint the safe integer that equals it. */
export interface ScalarColumn {
  readonly kind: "number" | "boolean" | "date" | "bigint";
  readonly length: number;
  readonly numbers: Numbers;
}

/** Strings as ranges of valid UTF-8. The ranges may lie anywhere in `bytes`, in any order. */
export interface TextColumn {
  readonly kind: "text";
  readonly length: number;
  readonly bytes: Buffer;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  /** True only if every range is ASCII. */
  readonly isAscii: boolean;
}

/** What stands in a gap. Only the field of an object can be `"missing"`: the object then lacks it. */
export type Gap = "null" | "undefined" | "missing";

/** `present` has a row for each gap too, which holds any valid value. */
export interface NullableColumn {
  readonly kind: "nullable";
  readonly length: number;
  readonly gap: Gap;
  readonly isGap: Uint8Array;
  readonly present: Column;
}

/** Rows of another column, by number: a dictionary's codes, one side of a join's matches, or what a filter kept. */
export interface PickedColumn {
  readonly kind: "picked";
  readonly length: number;
  readonly rows: Int32Array;
  readonly from: Column;
  /** Whether a row of `from` may be picked again, here or by another column. It is then the same object each time. */
  readonly isShared: boolean;
}

/** Arrays of one length. */
export interface TupleColumn {
  readonly kind: "tuple";
  readonly length: number;
  readonly items: readonly Column[];
}

/** Objects with the same prototype and the same ordinary fields, in the order of `Object.keys`. */
export interface ObjectColumn {
  readonly kind: "object";
  readonly length: number;
  readonly names: readonly string[];
  readonly fields: readonly Column[];
  readonly prototype: object;
}

/** Arrays of any length. Row `i` has the items from `offsets[i]` up to `offsets[i + 1]`. */
export interface ListColumn {
  readonly kind: "list";
  readonly length: number;
  readonly offsets: Int32Array;
  readonly items: Column;
}

export function anyColumn(values: unknown[], isPlain = false): AnyColumn {
  return { kind: "any", length: values.length, values, isPlain };
}

export function constantColumn(value: Primitive, length: number): ConstantColumn {
  return { kind: "constant", length, value };
}

export function scalarColumn(kind: ScalarColumn["kind"], numbers: Numbers): ScalarColumn {
  return { kind, length: numbers.length, numbers };
}

export function textColumn(bytes: Buffer, starts: Int32Array, ends: Int32Array, isAscii: boolean): TextColumn {
  return { kind: "text", length: starts.length, bytes, starts, ends, isAscii };
}

export function nullableColumn(gap: Gap, isGap: Uint8Array, present: Column): NullableColumn {
  return { kind: "nullable", length: isGap.length, gap, isGap, present };
}

export function pickedColumn(from: Column, rows: Int32Array, isShared: boolean): PickedColumn {
  return { kind: "picked", length: rows.length, rows, from, isShared };
}

export function tupleColumn(items: readonly Column[], length: number = items[0].length): TupleColumn {
  return { kind: "tuple", length, items };
}

export function objectColumn(
  names: readonly string[],
  fields: readonly Column[],
  length: number,
  prototype: object = Object.prototype,
): ObjectColumn {
  return { kind: "object", length, names, fields, prototype };
}

export function listColumn(offsets: Int32Array, items: Column): ListColumn {
  return { kind: "list", length: offsets.length - 1, offsets, items };
}

/** The columns that a column is made of. */
export function partsOf(column: Column): readonly Column[] {
  switch (column.kind) {
    case "nullable":
      return [column.present];
    case "picked":
      return [column.from];
    case "tuple":
      return column.items;
    case "object":
      return column.fields;
    case "list":
      return [column.items];
    default:
      return [];
  }
}

/** Whether its values may be objects, which can be changed and told apart. */
export function mayHoldObjects(column: Column): boolean {
  if (column.kind === "nullable" || column.kind === "picked") return mayHoldObjects(partsOf(column)[0]);
  return !/^(constant|number|boolean|bigint|text)$/.test(column.kind);
}
