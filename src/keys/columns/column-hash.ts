// The hashes of a column of keys: exactly those of its real values, which are not made. Each call returns a new array.

import type { Column, Numbers, TextColumn } from "../../columns/column.js";
import { gatherInts } from "../../columns/gather.js";
import { valuesOf } from "../../columns/values.js";
import { absorb, hashNumber, hashPart, hashString, hashUnits, mix, seedOf } from "../hash.js";
import { jvmHash, jvmHashUtf8, respread } from "../jvm-hash.js";
import { Kind } from "../kinds.js";
import { unitsOfUtf8, viewOf } from "../utf8.js";
import { gapValue, type KeyColumn, keyColumnOf } from "./key-columns.js";

/** `hashKey` of each row. */
export function hashKeys(keys: Column): Int32Array {
  return byEntry(keys, (column) => {
    const hashes = hashParts(column, 0);
    for (let row = 0; row < hashes.length; row++) hashes[row] = mix(hashes[row]);
    return hashes;
  });
}

/** `jvmHash` of each row. */
export function jvmHashes(keys: Column): Int32Array {
  return byEntry(keys, jvmHashesOf);
}

/** A dictionary that is shorter than its codes is hashed in their place. */
function byEntry(keys: Column, hash: (keys: KeyColumn) => Int32Array): Int32Array {
  const isShort = keys.kind === "picked" && keys.from.kind === "text" && keys.from.length < keys.length;
  return isShort ? gatherInts(hash(keys.from), keys.rows) : hash(keyColumnOf(keys));
}

function jvmHashesOf(column: KeyColumn): Int32Array {
  const hashes = new Int32Array(column.length);
  switch (column.kind) {
    case "any":
      for (let row = 0; row < hashes.length; row++) hashes[row] = jvmHash(column.values[row]);
      return hashes;
    case "constant":
      return hashes.fill(jvmHash(column.value));
    case "number":
    case "bigint":
      hashes.set(column.numbers);
      if (column.numbers instanceof Float64Array) hashWideNumbers(column.numbers, hashes);
      return hashes;
    case "boolean":
      for (let row = 0; row < hashes.length; row++) hashes[row] = jvmHash(column.numbers[row] !== 0);
      return hashes;
    case "text":
      return jvmHashText(column, hashes);
    case "nullable":
      return withGaps(jvmHashesOf(column.present), column.isGap, jvmHash(gapValue(column)));
    default: {
      const parts = hashParts(column, 0);
      for (let row = 0; row < hashes.length; row++) hashes[row] = respread(mix(parts[row]));
      return hashes;
    }
  }
}

/** Corrects the hashes of those that are no 32-bit integers. */
function hashWideNumbers(numbers: Float64Array, hashes: Int32Array): void {
  for (let row = 0; row < hashes.length; row++)
    if (hashes[row] !== numbers[row]) hashes[row] = respread(mix(hashNumber(numbers[row])));
}

function hashParts(column: KeyColumn, depth: number): Int32Array {
  const hashes = new Int32Array(column.length);
  switch (column.kind) {
    case "constant":
      return hashes.fill(hashPart(column.value, depth));
    case "number":
    case "bigint":
      return hashNumbers(column.numbers, hashes);
    case "date":
      return absorbEach(hashes.fill(seedOf(Kind.Date)), hashNumbers(column.numbers, new Int32Array(column.length)));
    case "boolean": {
      const [no, yes] = [hashPart(false, depth), hashPart(true, depth)];
      for (let row = 0; row < hashes.length; row++) hashes[row] = column.numbers[row] === 0 ? no : yes;
      return hashes;
    }
    case "text":
      return hashText(column, hashes);
    case "nullable":
      return withGaps(hashParts(column.present, depth), column.isGap, hashPart(gapValue(column), depth));
    case "tuple":
      hashes.fill(seedOf(Kind.Array) ^ column.items.length);
      for (const item of column.items) absorbEach(hashes, hashParts(item, depth + 1));
      return hashes;
    case "object":
      hashes.fill(seedOf(Kind.Object));
      for (const [at, field] of column.fields.entries()) {
        const [name, parts] = [hashString(column.names[at]), hashParts(field, depth + 1)];
        for (let row = 0; row < hashes.length; row++) hashes[row] += absorb(name, parts[row]);
      }
      return hashes;
    default: {
      const values = valuesOf(column);
      for (let row = 0; row < hashes.length; row++) hashes[row] = hashPart(values[row], depth);
      return hashes;
    }
  }
}

function hashNumbers(numbers: Numbers, hashes: Int32Array): Int32Array {
  if (numbers instanceof Int32Array) hashes.set(numbers);
  else for (let row = 0; row < hashes.length; row++) hashes[row] = hashNumber(numbers[row]);
  return hashes;
}

function absorbEach(hashes: Int32Array, parts: Int32Array): Int32Array {
  for (let row = 0; row < hashes.length; row++) hashes[row] = absorb(hashes[row], parts[row]);
  return hashes;
}

function withGaps(hashes: Int32Array, isGap: Uint8Array, gap: number): Int32Array {
  for (let row = 0; row < hashes.length; row++) if (isGap[row] !== 0) hashes[row] = gap;
  return hashes;
}

/** The bytes of ASCII are its units. */
function hashText({ bytes, starts, ends, isAscii }: TextColumn, hashes: Int32Array): Int32Array {
  for (let row = 0; row < hashes.length; row++) {
    const from = starts[row];
    const to = ends[row];
    hashes[row] = isAscii ? hashUnits(bytes, from, to) : hashDecoded(bytes, from, to);
  }
  return hashes;
}

function jvmHashText({ bytes, starts, ends }: TextColumn, hashes: Int32Array): Int32Array {
  const words = viewOf(bytes);
  for (let row = 0; row < hashes.length; row++) hashes[row] = jvmHashUtf8(words, starts[row], ends[row]);
  return hashes;
}

const someUnits = new Uint16Array(4096);

function hashDecoded(bytes: Uint8Array, from: number, to: number): number {
  const units = to - from <= someUnits.length ? someUnits : new Uint16Array(to - from);
  return hashUnits(units, 0, unitsOfUtf8(bytes, from, to, units));
}
