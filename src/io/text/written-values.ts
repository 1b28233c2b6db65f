// What the text formats agree on about the values they write.
import type { ClassTable } from "../../codec/class-table.js";
import { classify } from "../../codec/classify.js";
import { Tag } from "../../codec/format.js";
import { Refusal } from "../../support/errors.js";

/**
 * Past 2^53 `String` pads a number's digits with zeros, which other programs take for an exact integer of another value.
 * An exponent tells them that it is a double.
 */
export function numberText(value: number): string {
  if (Math.abs(value) > Number.MAX_SAFE_INTEGER) return value.toExponential();
  return Object.is(value, -0) ? "-0" : String(value);
}

/** Whether the object's own fields are all that it holds, which is not so for a `Map` or a class with `#private` fields. */
export function isAllFields(value: unknown, classes: ClassTable): value is Record<string, unknown> {
  const form = classify(value);
  if (form !== Tag.Instance) return form === Tag.Object || form === Tag.BareObject || form === Tag.Dictionary;
  try {
    classes.tokenOf(Object.getPrototypeOf(value));
    return true;
  } catch (error) {
    if (error instanceof Refusal) return false;
    throw error;
  }
}

/** Their `toJSON` loses what they are: bytes become an object, keys become text, and a set becomes a list. */
const MISTOLD: ReadonlySet<number> = new Set([
  Tag.Binary,
  Tag.ImmutableMap,
  Tag.ImmutableOrderedMap,
  Tag.ImmutableSet,
  Tag.ImmutableOrderedSet,
]);

/** Whether the value has a `toJSON` that can be trusted, as a valid `Date`, a `URL` and a `Decimal` do. */
export function hasJsonForm(value: unknown): value is { toJSON(): unknown } {
  if (typeof value !== "object" || typeof (value as Partial<Date> | null)?.toJSON !== "function") return false;
  return value instanceof Date ? !Number.isNaN(value.getTime()) : !MISTOLD.has(classify(value));
}
