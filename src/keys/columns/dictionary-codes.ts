import { type Column, isScalar, partsOf } from "../../columns/column.js";
import { someColumn } from "../../columns/flatten.js";
import { isExposed } from "../../columns/values.js";
import { needsRealValue } from "./key-columns.js";
// Keys that are made of dictionaries take few values, and each of those need be looked up only once.

/** A number below `count` for each row. Rows with one code have equal keys. */
export interface Codes {
  readonly codes: Int32Array;
  readonly count: number;
  /** Set if the codes mean the same in every batch that is picked from it, but for the last, which is a gap's. */
  readonly dictionary?: Column | undefined;
}

/** The codes of keys that have far fewer of them than there are rows, or that come from one dictionary. */
export function codesOf(keys: Column): Codes | undefined {
  const bare = keys.kind === "nullable" ? keys.present : keys;
  const isDictionary = bare.kind === "picked" && bare.isShared && !isScalar(bare.from);
  if (!isDictionary && (partsOf(bare).length === 0 || countOf(keys) > keys.length)) return undefined;
  if (!Number.isFinite(countOf(keys))) return undefined;
  const { codes, count } = encode(keys);
  return isDictionary ? { codes, count: bare.from.length + 1, dictionary: bare.from } : { codes, count };
}

function countOf(column: Column): number {
  switch (column.kind) {
    case "constant":
      return 1;
    case "boolean":
      return 2;
    case "picked":
      return staysAsItIs(column.from) ? column.from.length : Infinity;
    case "nullable":
      return countOf(column.present) + 1;
    case "tuple":
    case "object":
      return needsRealValue(column) ? Infinity : partsOf(column).reduce((count, part) => count * countOf(part), 1);
    default:
      return Infinity;
  }
}

const arePrimitives = new WeakMap<Column, boolean>();

function staysAsItIs(dictionary: Column): boolean {
  if (dictionary.kind !== "any")
    return !someColumn(dictionary, (part) => part.kind === "any" || isExposed(part) || needsRealValue(part));
  if (!arePrimitives.has(dictionary))
    arePrimitives.set(
      dictionary,
      dictionary.values.every((value) => typeof value !== "object" || value === null),
    );
  return arePrimitives.get(dictionary) === true;
}

function encode(column: Column): Codes {
  if (column.kind === "picked") return { codes: column.rows, count: column.from.length };
  const codes = new Int32Array(column.length);
  if (column.kind === "boolean") {
    codes.set(column.numbers);
    return { codes, count: 2 };
  }
  let count = 1;
  for (const part of partsOf(column)) {
    const inner = encode(part);
    addDigit(codes, inner.codes, count);
    count *= inner.count;
  }
  if (column.kind !== "nullable") return { codes, count };
  for (let row = 0; row < codes.length; row++) if (column.isGap[row] !== 0) codes[row] = count;
  return { codes, count: count + 1 };
}

function addDigit(codes: Int32Array, digits: Int32Array, weight: number): void {
  for (let row = 0; row < codes.length; row++) codes[row] += Math.imul(digits[row], weight);
}
