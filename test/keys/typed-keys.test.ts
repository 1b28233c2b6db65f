import fc from "fast-check";
import { expect, test } from "vitest";
import {
  anyColumn,
  nullableColumn,
  objectColumn,
  pickedColumn,
  scalarColumn,
  tupleColumn,
} from "../../src/columns/column.js";
import { valuesOf } from "../../src/columns/values.js";
import { hashKeys, jvmHashes } from "../../src/keys/columns/column-hash.js";
import { compareRows } from "../../src/keys/columns/column-order.js";
import { keysEqual } from "../../src/keys/equality.js";
import { hashKey } from "../../src/keys/hash.js";
import { jvmHash } from "../../src/keys/jvm-hash.js";
import { compareKeys } from "../../src/keys/order.js";
import { KeyTable } from "../../src/keys/table/key-table.js";
import { HashPartitioner } from "../../src/partitioner/hash-partitioner.js";
import { placeBy } from "../../src/shuffle/placement/place.js";
import { RangeBounds } from "../../src/shuffle/placement/range-bounds.js";
import { columns, textOf, types } from "../columns/arbitraries.js";
import { scaled } from "../support/runs.js";
import { closeKeys } from "./close-keys.js";

const anyKeys = fc.oneof(columns, closeKeys);
const options = { seed: 1, numRuns: scaled(400) };

function idsOf(table, method, column) {
  const ids = new Int32Array(column.length);
  table[method](column, ids);
  return [...ids];
}

test("a table takes columns of any types as it takes their values, and keeps each key as first seen", () => {
  const check = (batches) => {
    const table = new KeyTable();
    const distinct = [];
    const find = (key) => distinct.findIndex((other) => keysEqual(other, key));
    for (const [column, values] of batches) {
      expect(idsOf(table, "findAll", column)).toEqual(values.map(find));
      const added = values.map((key) => (find(key) < 0 ? distinct.push(key) - 1 : find(key)));
      expect(idsOf(table, "addAll", column)).toEqual(added);
      expect(idsOf(table, "findAll", anyColumn(values))).toEqual(added);
      expect(idsOf(table, "findAll", column)).toEqual(added);
    }
    expect(valuesOf(table.keysBetween(0, table.size))).toStrictEqual(distinct);
    expect(valuesOf(table.keysBetween(1, 4))).toStrictEqual(distinct.slice(1, 4));
  };
  fc.assert(fc.property(fc.array(anyKeys, { maxLength: 4 }), check), options);
});

test("keys that come one at a time keep their places", () => {
  const table = new KeyTable();
  const keys = Array.from({ length: 500 }, (_, at) => `key ${at}`);
  for (const key of keys) idsOf(table, "addAll", textOf([key, keys[0]]));
  expect(valuesOf(table.keysBetween(7, 490))).toEqual(keys.slice(7, 490));
});

test("a tuple of dictionaries, with gaps, is looked up by its codes", () => {
  const codes = (modulus) => Int32Array.from({ length: 100 }, (_, row) => row % modulus);
  const flags = pickedColumn(textOf(["a", "b", "a"]), codes(3), true);
  const keys = tupleColumn([
    flags,
    nullableColumn("null", Uint8Array.from(codes(2)), flags),
    scalarColumn("boolean", codes(2)),
  ]);
  expect(idsOf(new KeyTable(), "addAll", keys)).toEqual(idsOf(new KeyTable(), "addAll", anyColumn(valuesOf(keys))));
});

test("a shared key that a function has changed counts as it is now", () => {
  const keys = pickedColumn(
    objectColumn(["n"], [scalarColumn("number", Int32Array.of(1, 2))], 2),
    Int32Array.of(0, 1),
    true,
  );
  const table = new KeyTable();
  expect(idsOf(table, "addAll", keys)).toEqual([0, 1]);
  valuesOf(keys)[0].n = 2;
  expect(idsOf(table, "addAll", keys)).toEqual([1, 1]);
  expect(hashKeys(keys)[0]).toBe(hashKey({ n: 2 }));
});

test("a column has the hashes and the partitions of its values", () => {
  const check = ([column, values], count) => {
    expect([...hashKeys(column)]).toEqual(values.map(hashKey));
    expect([...jvmHashes(column)]).toEqual(values.map(jvmHash));
    const placed = (keys) => [...placeBy(new HashPartitioner(count), count, 3)(keys).subarray(0, keys.length)];
    expect(placed(column)).toEqual(placed(anyColumn(values)));
  };
  fc.assert(fc.property(anyKeys, fc.integer({ min: 1, max: 9 }), check), options);
});

test("rows compare, and fall into ranges, as their values do", () => {
  const check = ([[a, as], [b, bs]], ascending) => {
    const compare = compareRows(a, b);
    expect(as.map((_, row) => bs.map((_, other) => compare(row, other)))).toEqual(
      as.map((key) => bs.map((other) => compareKeys(key, other))),
    );
    const bounds = bs
      .toSorted(compareKeys)
      .filter((key, at, all) => key !== undefined && (at === 0 || !keysEqual(key, all[at - 1])));
    const ranges = new RangeBounds(bounds.length + 2, bounds, { compare: undefined, ascending });
    expect([...placeBy(ranges, ranges.numPartitions)(a).subarray(0, a.length)]).toEqual(
      as.map((key) => ranges.getPartition(key)),
    );
  };
  const alike = types.chain((type) => fc.tuple(type(5), type(4)));
  fc.assert(
    fc.property(
      fc.oneof(
        alike,
        fc.tuple(closeKeys, closeKeys),
        closeKeys.map((keys) => [keys, keys]),
      ),
      fc.boolean(),
      check,
    ),
    options,
  );
});

test("a string has one id and one place, whether it comes as bytes or as a value, at the edges of each lane", () => {
  const lengths = [11, 12, 13, 15, 16, 17, 300, 2 ** 14 - 3, 2 ** 14 - 1, 2 ** 14, 2 ** 14 + 1];
  const keys = lengths.flatMap((length) =>
    ["a", "b", "\0", "é", "€", "😀"].flatMap((odd) => {
      const padding = "a".repeat(length - Buffer.byteLength(odd));
      return [`${odd}${padding}`, `${padding}${odd}`, `${padding.slice(5)}${odd}aaaaa`];
    }),
  );
  const distinct = [...new Set(keys)];
  const expected = keys.map((key) => distinct.indexOf(key));
  for (const [added, sought] of [
    [textOf(keys), anyColumn(keys)],
    [anyColumn(keys), textOf(keys)],
  ]) {
    const table = new KeyTable();
    expect(idsOf(table, "addAll", added)).toEqual(expected);
    expect(idsOf(table, "findAll", sought)).toEqual(expected);
    expect(idsOf(table, "findAll", anyColumn([`${"a".repeat(20)}\ud83d`, "c".repeat(13)]))).toEqual([-1, -1]);
  }
  expect([...jvmHashes(textOf(keys))]).toEqual(keys.map(jvmHash));
});

test("short and long strings that take turns get their ids in order of first appearance", () => {
  const lengths = [0, 3, 12, 13, 40, 2 ** 14 + 1];
  const keyAt = (n) => `${n % 601}é`.padEnd(n % 601 === 7 ? lengths[5] : lengths[(n % 601) % 5], "x");
  const keys = Array.from({ length: 2000 }, (_, n) => keyAt(n * n));
  const distinct = [...new Set(keys)];
  const sought = Array.from({ length: 601 }, (_, n) => keyAt(n));
  const table = new KeyTable();
  expect(idsOf(table, "addAll", textOf(keys))).toEqual(keys.map((key) => distinct.indexOf(key)));
  expect(idsOf(table, "findAll", textOf(sought))).toEqual(sought.map((key) => distinct.indexOf(key)));
  expect(valuesOf(table.keysBetween(0, table.size))).toEqual(distinct);
});
