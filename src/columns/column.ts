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

type FieldOf<Each> = Each extends Column ? keyof Each : never;

/**
 * Every column has the fields of every kind, and so one hidden class. With a class for each kind, V8 would throw away and compile
 * again all the code that passes batches on, each time that a job showed it a new kind.
 */
function blank<Made extends Column>(
  kind: Made["kind"],
  length: number,
): { -readonly [Name in keyof Made]: Made[Name] } {
  const column: Record<FieldOf<Column>, unknown> = {
    kind,
    // A whole number that V8 holds as a double would change the hidden class.
    length: length | 0,
    values: undefined,
    isPlain: undefined,
    value: undefined,
    numbers: undefined,
    bytes: undefined,
    starts: undefined,
    ends: undefined,
    isAscii: undefined,
    gap: undefined,
    isGap: undefined,
    present: undefined,
    rows: undefined,
    from: undefined,
    isShared: undefined,
    items: undefined,
    names: undefined,
    fields: undefined,
    prototype: undefined,
    offsets: undefined,
  };
  return column as unknown as Made;
}

// V8 also compiles again when a field first holds a new type, so each is made general from the start.
const general = blank("any", 0);
for (const name of Object.keys(general)) Reflect.set(general, name, name === "length" ? 1 : 0);

export function anyColumn(values: unknown[], isPlain = false): AnyColumn {
  const column = blank<AnyColumn>("any", values.length);
  column.values = values;
  column.isPlain = isPlain;
  return column;
}

export function constantColumn(value: Primitive, length: number): ConstantColumn {
  const column = blank<ConstantColumn>("constant", length);
  column.value = value;
  return column;
}

export function scalarColumn(kind: ScalarColumn["kind"], numbers: Numbers): ScalarColumn {
  const column = blank<ScalarColumn>(kind, numbers.length);
  column.numbers = numbers;
  return column;
}

export function textColumn(bytes: Buffer, starts: Int32Array, ends: Int32Array, isAscii: boolean): TextColumn {
  const column = blank<TextColumn>("text", starts.length);
  column.bytes = bytes;
  column.starts = starts;
  column.ends = ends;
  column.isAscii = isAscii;
  return column;
}

export function nullableColumn(gap: Gap, isGap: Uint8Array, present: Column): NullableColumn {
  const column = blank<NullableColumn>("nullable", isGap.length);
  column.gap = gap;
  column.isGap = isGap;
  column.present = present;
  return column;
}

export function pickedColumn(from: Column, rows: Int32Array, isShared: boolean): PickedColumn {
  const column = blank<PickedColumn>("picked", rows.length);
  column.rows = rows;
  column.from = from;
  column.isShared = isShared;
  return column;
}

export function tupleColumn(items: readonly Column[], length: number = items[0].length): TupleColumn {
  const column = blank<TupleColumn>("tuple", length);
  column.items = items;
  return column;
}

export function objectColumn(
  names: readonly string[],
  fields: readonly Column[],
  length: number,
  prototype: object = Object.prototype,
): ObjectColumn {
  const column = blank<ObjectColumn>("object", length);
  column.names = names;
  column.fields = fields;
  column.prototype = prototype;
  return column;
}

export function listColumn(offsets: Int32Array, items: Column): ListColumn {
  const column = blank<ListColumn>("list", offsets.length - 1);
  column.offsets = offsets;
  column.items = items;
  return column;
}

/** Another column that stands for equal values. */
export function copyOf<Given extends Column>(column: Given): Given {
  return Object.assign(blank(column.kind, column.length), column);
}

export function isScalar(column: Column): column is ScalarColumn {
  return (column as Partial<ScalarColumn>).numbers !== undefined;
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
  return isScalar(column) ? column.kind === "date" : column.kind !== "constant" && column.kind !== "text";
}
