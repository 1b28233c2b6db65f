import { type Condition, type Constant, rulesOut, type ValueRange } from "../../../columns/conditions.js";
import { valuesOf } from "../../../columns/values.js";
import { Refusal } from "../../../support/errors.js";
import { holdsRanges, PLAIN, type Stored, storedReader, widthOf } from "../pages/encodings.js";
import { isStruct } from "../shapes.js";
import type { Conversion } from "../values/conversion.js";
import type { Field } from "./fields.js";
import type { Chunk, ParquetFile } from "./footer.js";

/** A leaf whose values are demanded, in one row group. */
export interface DemandedLeaf {
  readonly chunk: Chunk;
  readonly conversion: Conversion;
}

const [OLD_MAX, OLD_MIN, NULL_COUNT, MAX, MIN] = [1, 2, 3, 5, 6];
/** Arrow before version 4 put decimals that are stored as bytes in a wrong order. */
const MISORDERS_DECIMALS = /^parquet-cpp(-arrow)? version [0-3]\./;
/** Statistics are in the order of UTF-8 and `<` in that of UTF-16, which agree when one side has none of these. */
const ORDERED_OTHERWISE = /[\ud800-\uffff]/;

/** Whether a row group's statistics show that no row meets the conditions, and that no value would be refused as inexact. */
export function canSkip(
  conditions: readonly Condition[],
  schema: Field,
  leaves: ReadonlyMap<Field, DemandedLeaf>,
  file: ParquetFile,
): boolean {
  function rangeOf(path: readonly string[]): ValueRange | undefined {
    const leaf = fieldAt(schema, path);
    const demanded = leaf && leaves.get(leaf);
    if (!demanded || demanded.conversion.create) return undefined;
    // Some writers do not count the nulls of the structs above a leaf.
    const mayLackParent = leaf.definitionLevel > Number(leaf.repetition === "optional");
    const hasNulls = mayLackParent || (leaf.definitionLevel > 0 && demanded.chunk.statistics?.[NULL_COUNT] !== 0);
    return { bounds: boundsOf(leaf, demanded, file), hasNulls };
  }
  function isExact([leaf, demanded]: [Field, DemandedLeaf]): boolean {
    const { isExactWithin } = demanded.conversion;
    const bounds = isExactWithin && boundsOf(leaf, demanded, file);
    return bounds === undefined || bounds === "no values" || isExactWithin?.(bounds) === true;
  }
  return rulesOut(conditions, rangeOf) && [...leaves].every(isExact);
}

/** Goes through structs only. */
function fieldAt(schema: Field, path: readonly string[]): Field | undefined {
  let field: Field | undefined = schema;
  for (const name of path) {
    if (field !== schema && !isStruct(field)) return undefined;
    field = field.children.find((child) => child.name === name);
    if (field === undefined || field.repetition === "repeated") return undefined;
  }
  return field;
}

function boundsOf(leaf: Field, { chunk, conversion }: DemandedLeaf, file: ParquetFile): ValueRange["bounds"] {
  const { statistics = [], entries } = chunk;
  const stated = [MIN, MAX, OLD_MIN, OLD_MAX].some((id) => statistics[id] !== undefined);
  if (!stated && leaf.definitionLevel > 0 && statistics[NULL_COUNT] === entries) return "no values";
  if (!conversion.keepsOrder || !isOrderKnown(leaf, file)) return "unknown";
  const [min, max] = (statistics[MIN] === undefined && isSignedNumber(leaf) ? [OLD_MIN, OLD_MAX] : [MIN, MAX]).map(
    (id) => boundFrom(statistics[id], leaf, conversion),
  );
  // A bound that is NaN fails the comparison.
  return min !== undefined && max !== undefined && min <= max ? { min, max } : "unknown";
}

/** The older pair of bounds was found by signed comparison, whatever the type. */
function isSignedNumber(leaf: Field): boolean {
  return !holdsRanges(leaf) && leaf.annotation.name !== "UNSIGNED";
}

function isOrderKnown(leaf: Field, { order, writer }: ParquetFile): boolean {
  if (isSignedNumber(leaf)) return order !== "unknown";
  return order === "by type" && !(leaf.annotation.name === "DECIMAL" && MISORDERS_DECIMALS.test(writer));
}

/** A bound is rounded just as the values are, so it bounds them still. */
function boundFrom(bytes: unknown, leaf: Field, { decode }: Conversion): Constant | undefined {
  const stored = Buffer.isBuffer(bytes) ? storedBound(bytes, leaf) : undefined;
  try {
    const bound = stored && (valuesOf(decode(stored))[0] as Constant);
    return typeof bound === "string" && ORDERED_OTHERWISE.test(bound) ? undefined : bound;
  } catch (error) {
    // Such as text that was cut in the middle of a character.
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

function storedBound(bytes: Buffer, leaf: Field): Stored | undefined {
  if (leaf.type === "BYTE_ARRAY")
    return { length: 1, bytes, starts: Int32Array.of(0), ends: Int32Array.of(bytes.length) };
  const isWhole = bytes.length === (leaf.type === "BOOLEAN" ? 1 : widthOf(leaf));
  return isWhole ? storedReader(leaf, PLAIN, bytes, 1)(1) : undefined;
}
