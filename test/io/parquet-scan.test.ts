import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import fc from "fast-check";
import { parquetWriteBuffer } from "hyparquet-writer";
import { snappyCompress } from "hyparquet-writer/src/snappy.js";
import seedrandom from "seedrandom";
import { describe, expect, test } from "vitest";
import { partial } from "../../src/columns/demand.js";
import { prune } from "../../src/columns/prune.js";
import { valuesOf } from "../../src/columns/values.js";
import { unsnap } from "../../src/io/parquet/pages/snappy.js";
import { readSplit } from "../../src/io/parquet/read.js";
import { MB } from "../../src/support/byte-sizes.js";
import { Refusal } from "../../src/support/errors.js";
import { scaled } from "../support/runs.js";
import { fileWith } from "./files.js";
import { planRowGroups } from "./row-groups.js";

const fixture = (name) => fileURLToPath(new URL(`parquet-files/${name}.parquet`, import.meta.url));
const batchesOf = (split, scan = {}) =>
  readSplit(split, { decimals: "number", demand: "all", conditions: [], batchRows: () => 1024, ...scan });

function rowsOf(splits, { demand = "all", ...scan } = {} as Record<string, unknown>) {
  const read = (batch) => valuesOf(batch.read(demand));
  return splits.flatMap((split) => Array.from(batchesOf(split, { demand, ...scan }), read).flat());
}

describe("pages", () => {
  const INTEGERS = ["PLAIN", "RLE_DICTIONARY", "DELTA_BINARY_PACKED", "BYTE_STREAM_SPLIT"];
  const BYTES = ["PLAIN", "RLE_DICTIONARY", "DELTA_LENGTH_BYTE_ARRAY", "DELTA_BYTE_ARRAY"];
  const int64s = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n);
  const texts = fc.oneof(fc.string({ unit: "grapheme" }), fc.string({ minLength: 120, maxLength: 140 }));
  const TYPES: [object, string[], fc.Arbitrary<unknown>, ((stored) => unknown)?][] = [
    [{ type: "BOOLEAN" }, ["PLAIN", "RLE"], fc.boolean()],
    [{ type: "INT32" }, INTEGERS, fc.integer()],
    [{ type: "INT64" }, INTEGERS, int64s],
    [{ type: "INT64" }, INTEGERS, fc.bigInt(-(2n ** 53n) - 1n, 2n ** 53n + 1n)],
    [{ type: "DOUBLE" }, ["PLAIN", "BYTE_STREAM_SPLIT"], fc.double()],
    [{ type: "FLOAT" }, ["PLAIN", "BYTE_STREAM_SPLIT"], fc.float()],
    [{ type: "BYTE_ARRAY", converted_type: "UTF8" }, BYTES, texts],
    [{ type: "BYTE_ARRAY" }, BYTES, fc.uint8Array()],
    [
      { type: "INT64", logical_type: { type: "TIMESTAMP", isAdjustedToUTC: true, unit: "NANOS" } },
      INTEGERS,
      int64s,
      (nanos) => new Date(Number((nanos + 10n ** 19n) / 10n ** 6n - 10n ** 13n)),
    ],
    [
      { type: "FIXED_LEN_BYTE_ARRAY", type_length: 9, converted_type: "DECIMAL", scale: 3, precision: 20 },
      ["PLAIN"],
      fc.bigInt(1n - 10n ** 15n, 10n ** 15n - 1n),
      (digits) => Number(`${digits}e-3`),
    ],
  ];

  test.each(TYPES)("give back %j in %j", (element, encodings, values, meaningOf = (stored) => stored) => {
    const cases = fc.record({
      pool: fc.array(fc.option(values), { minLength: 1, maxLength: 40, size: "max" }),
      runs: fc.array(fc.tuple(fc.nat(), fc.constantFrom(1, 1, 1, 20)), { minLength: 1, maxLength: 80, size: "max" }),
      encoding: fc.constantFrom(...encodings),
      codec: fc.constantFrom("SNAPPY", "UNCOMPRESSED"),
      pageSize: fc.constantFrom(100, 1e6),
      batchRows: fc.constantFrom(7, 1024),
      start: fc.nat(),
    });
    const law = fc.property(cases, ({ pool, runs, encoding, codec, pageSize, batchRows, start }) => {
      const data = runs.flatMap(([pick, count]) => Array(count).fill(pool[pick % pool.length]));
      const schema = [
        { name: "root", num_children: 1 },
        { name: "a", repetition_type: "OPTIONAL", ...element },
      ];
      const written = parquetWriteBuffer({
        schema,
        columnData: [{ name: "a", data, encoding }],
        codec,
        pageSize,
      } as never);
      const [split] = planRowGroups(fileWith(Buffer.from(written)));
      const rows = data.map((stored) => ({ a: stored === null ? null : meaningOf(stored) }));
      expect(rowsOf([split], { batchRows: () => batchRows })).toEqual(rows);
      const firstRow = start % rows.length;
      expect(rowsOf([{ ...split, firstRow, rows: rows.length - firstRow }])).toEqual(rows.slice(firstRow));
    });
    fc.assert(law, { seed: 14, numRuns: scaled(25) });
  });

  test("of Snappy come back", () => {
    const pieces = fc.array(fc.tuple(fc.uint8Array({ maxLength: 300, size: "medium" }), fc.nat(40)));
    const law = fc.property(pieces, (repeated) => {
      const bytes = Buffer.concat(repeated.flatMap(([piece, count]) => Array(count).fill(piece)));
      expect(unsnap(Buffer.from(snappyCompress(bytes)), bytes.length).equals(bytes)).toBe(true);
    });
    fc.assert(law, { seed: 14 });
  });

  test("become typed columns, nullable only where there are nulls", () => {
    const [batch] = batchesOf(planRowGroups(fixture("statistics"), ["n", "text", "at", "price", "point"])[0]);
    expect(batch.read("all")).toMatchObject({
      fields: [
        { kind: "number" },
        { kind: "picked", isShared: true, from: { kind: "text" } },
        { kind: "date" },
        { kind: "number" },
        { kind: "object", fields: [{ kind: "bigint" }] },
      ],
    });
  });
});

describe("a demand", () => {
  test.each([
    ["none", 0],
    [partial({ absent: "all" }), 0],
    [partial({ point: partial() }), 1],
    [partial({ points: partial({ length: "all" }) }), 1],
    [partial({ points: partial({}, partial({ tags: "all" })), grid: partial({ 0: partial() }) }), 2],
    [partial({ lookup: partial({ size: "all" }) }), 2],
    ["all", 7],
  ] as const)("number %# opens only its columns", (demand, columnsRead) => {
    const [split] = planRowGroups(fixture("nested"));
    const pruned = Array.from(batchesOf(split), (batch) => valuesOf(prune(batch.read("all"), demand)));
    const expected = pruned.flat().map((row) => {
      // Maps are real values, which pruning keeps.
      const { lookup, ...rest } = Object(row);
      return demand === "none" ? undefined : demand === "all" || demand.fields.has("lookup") ? row : rest;
    });
    const summaries: unknown[] = [];
    expect(rowsOf([split], { demand, onOpen: (summary) => summaries.push(summary) })).toEqual(expected);
    expect(summaries).toEqual([{ columnsRead, columns: 7, isSkipped: false }]);
  });

  test.each(["nested", "nested-v2", "scalars", "codec-snappy"])("can be for some rows of %s", (name) => {
    const [split] = planRowGroups(fixture(name));
    const all = rowsOf([split]);
    const rest = { ...split, firstRow: 1, rows: split.rows - 1 };
    let first = 1;
    for (const batch of batchesOf(rest, { batchRows: () => 11 })) {
      const rows = Int32Array.from({ length: batch.length >> 1 }, (_, at) => 2 * at + 1);
      expect(valuesOf(batch.read("all", rows))).toEqual(Array.from(rows, (row) => all[first + row]));
      expect(valuesOf(batch.read("all", new Int32Array(0)))).toEqual([]);
      first += batch.length;
    }
    expect(first).toBe(all.length);
  });

  test("hides no refusal in the rows that are left unread", () => {
    expect(() => [...batchesOf(planRowGroups(fixture("decimals"))[0])]).toThrow(/would round/);
    expect(() => [...batchesOf(planRowGroups(fixture("not-utf8"))[0])]).toThrow(/not UTF-8/);
  });
});

describe("statistics", () => {
  function groupsRead(path, operator, constant, { also = {}, ...rest } = {}) {
    const conditions = [{ path: path.split("."), operator, constant, throwsOnNull: false, ...rest }];
    const demand = partial({ [conditions[0].path[0]]: "all", ...also });
    const splits = planRowGroups(fixture("statistics"));
    return [0, 1, 2].filter((at) => rowsOf([splits[at]], { demand, conditions }).length > 0);
  }

  test.each([
    ["n", ">", 2, [1]],
    ["n", "<", 1, [1, 2]],
    ["n", "===", 2, [0]],
    ["n", "===", 2n, []],
    ["unsigned", ">", 5n, [0]],
    ["real", ">", 1, [1, 2]],
    ["text", "===", "a", [0, 1]],
    ["text", "<", "\ue000", [0, 1, 2]],
    ["text", ">", "ü", [1]],
    ["at", "<", new Date(0), [0]],
    ["at", ">", new Date(1), [2]],
    ["price", "<=", -0.07, [0]],
    ["price", ">=", 0.07, [1, 2]],
    ["point.x", ">", 4n, [2]],
  ])("for %s %s %s leave the groups %j", (path, operator, constant, groups) => {
    expect(groupsRead(path, operator, constant)).toEqual(groups);
  });

  test("hide neither a null that would throw nor a value that would be refused", () => {
    expect(groupsRead("n", ">", 9, { throwsOnNull: true } as object)).toEqual([1, 2]);
    expect(groupsRead("point.x", ">", 9, { throwsOnNull: true } as object)).toContain(1);
    expect(() => groupsRead("n", ">", 9, { also: { long: "all" } })).toThrow(/would round/);
  });
});

const DAMAGED = "scalars nested nested-v2 times-int96 unsigned-deltas codec-snappy codec-zstd codec-lz4 codec-brotli";

test.each(DAMAGED.split(" "))("damage to %s gives rows or a refusal, in little memory", (name) => {
  const whole = readFileSync(fixture(name));
  const path = fileWith(whole);
  const random = seedrandom(name);
  const below = (limit) => Math.floor(random() * limit);
  let refusals = 0;
  for (let round = 0; round < 100; round++) {
    const bytes = Buffer.from(whole);
    const at = below(bytes.length - 4);
    writeFileSync(path, bytes.fill([0, 255, below(256)][below(3)], at, at + 1 + below(4)));
    const before = process.memoryUsage().arrayBuffers;
    try {
      rowsOf(planRowGroups(path));
      expect(rowsOf(planRowGroups(path), { demand: "none" }).length).toBeLessThan(1000);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      expect(error.message).toContain(path);
      refusals++;
    }
    expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(150 * MB);
  }
  expect(refusals).toBeGreaterThan(20);
});
