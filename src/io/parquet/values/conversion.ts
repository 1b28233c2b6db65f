import type { Column } from "../../../columns/column.js";
import type { ValueRange } from "../../../columns/conditions.js";
import type { Field, PhysicalType } from "../metadata/fields.js";
import { holdsRanges, type Ranges, type Stored, type Words } from "../pages/encodings.js";

/** How stored values become a column. It takes two steps, since a dictionary shares values among rows. */
export interface Conversion {
  /** Sees each stored value once, and makes any refusal. */
  readonly decode: (stored: Stored) => Column;
  /** Sees each row that is read, so that no two rows hold the same object. */
  readonly create?: (decoded: Column) => Column;
  /** Whether a greater stored value never gives a lesser one. */
  readonly keepsOrder: boolean;
  /** Whether no value within some bounds is refused as inexact. Absent if none ever is. */
  readonly isExactWithin?: (bounds: Exclude<ValueRange["bounds"], "no values">) => boolean;
}

/** A decoder of numbers, once it is known that the leaf stores them, and as one of `types` if any are given. */
export function words(leaf: Field, decode: (stored: Words) => Column, ...types: PhysicalType[]): Conversion["decode"] {
  if (holdsRanges(leaf) || (types.length > 0 && !types.some((type) => type === leaf.type))) throw mismatch(leaf);
  return decode as Conversion["decode"];
}

/** A decoder of arrays of bytes, once it is known that the leaf stores them. */
export function ranges(leaf: Field, decode: (stored: Ranges) => Column): Conversion["decode"] {
  if (!holdsRanges(leaf)) throw mismatch(leaf);
  return decode as Conversion["decode"];
}

function mismatch({ type, annotation }: Field): Error {
  return new Error(`a column of ${type} is marked as ${annotation.name}`);
}

/** Exact if it is a safe integer, and otherwise not a safe one. */
export function int64At(view: DataView, at: number): number {
  return view.getInt32(at + 4, true) * 2 ** 32 + view.getUint32(at, true);
}

export function eachWord<Value>({ view, length }: Words, read: (view: DataView, at: number) => Value): Value[] {
  const width = view.byteLength / length;
  const values = new Array<Value>(length);
  for (let row = 0; row < length; row++) values[row] = read(view, row * width);
  return values;
}

export function eachRange<Value>(stored: Ranges, read: (bytes: Buffer, from: number, to: number) => Value): Value[] {
  const { bytes, starts, ends, length } = stored;
  const values = new Array<Value>(length);
  for (let row = 0; row < length; row++) values[row] = read(bytes, starts[row], ends[row]);
  return values;
}

export const padded = (value: number | bigint, digits: number): string => String(value).padStart(digits, "0");
