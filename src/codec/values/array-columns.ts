// Arrays taken apart into columns and put together again. V8 learns the element type of each place that makes an
// array, so numbers are given places of their own, where doubles stay unboxed.
import type { Values } from "../format.js";

const WIDEST_TUPLE = 16;

export function areArrays(values: Values): values is readonly Values[] {
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    // Reading `constructor` tells V8 the hidden class, which turns getPrototypeOf from a call into a constant.
    if (!Array.isArray(value) || value.constructor !== Array || Object.getPrototypeOf(value) !== Array.prototype)
      return false;
  }
  return true;
}

/** The arrays' common length if they are best stored position by position, and otherwise 0. */
export function tupleWidth(arrays: readonly Values[]): number {
  const first = arrays[0];
  const width = first.length;
  if (width > WIDEST_TUPLE) return 0;
  if (width > 3 && first.every((item) => typeof item === typeof first[0] && typeof item !== "object")) return 0;
  for (let i = 1; i < arrays.length; i++) if (arrays[i].length !== width) return 0;
  return width;
}

export function itemsAt(arrays: readonly Values[], position: number): unknown[] {
  const items = new Array(arrays.length);
  for (let i = 0; i < arrays.length; i++) items[i] = arrays[i][position];
  return items;
}

export function zipTuples(columns: readonly Values[], count: number): unknown[] {
  const tuples = new Array(count);
  const [a, b, c] = columns;
  if (columns.length === 2) for (let i = 0; i < count; i++) tuples[i] = [a[i], b[i]];
  else if (columns.length === 3) for (let i = 0; i < count; i++) tuples[i] = [a[i], b[i], c[i]];
  else for (let i = 0; i < count; i++) tuples[i] = itemsAt(columns, i);
  return tuples;
}

export function flatten(arrays: readonly Values[], total: number): Values {
  if (arrays.length === 1) return arrays[0];
  return (typeof arrays[0][0] === "number" && flattenNumbers(arrays, total)) || flattenAny(arrays, total);
}

function flattenNumbers(arrays: readonly Values[], total: number): Values | undefined {
  const items = new Array<number>(total);
  let at = 0;
  for (let i = 0; i < arrays.length; i++) {
    const array = arrays[i];
    for (let j = 0; j < array.length; j++) {
      const item = array[j];
      if (typeof item !== "number") return undefined;
      items[at++] = item;
    }
  }
  return items;
}

function flattenAny(arrays: readonly Values[], total: number): Values {
  const items = new Array(total);
  let at = 0;
  for (let i = 0; i < arrays.length; i++) {
    const array = arrays[i];
    for (let j = 0; j < array.length; j++) items[at++] = array[j];
  }
  return items;
}

export function unflatten(items: unknown[], lengths: readonly number[]): unknown[] {
  if (lengths.length === 1) return [items];
  const arrays = new Array(lengths.length);
  let at = 0;
  for (let i = 0; i < lengths.length; i++) {
    arrays[i] = items.slice(at, at + lengths[i]);
    at += lengths[i];
  }
  return arrays;
}
