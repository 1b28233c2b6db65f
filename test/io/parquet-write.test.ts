import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { parquetMetadata } from "hyparquet";
import { Context, RddError } from "rdd-ts";
import { afterAll, describe, expect, test } from "vitest";
import { scaled } from "../support/runs.js";
import { folderWith } from "./files.js";
import { planRowGroups } from "./row-groups.js";

const newPath = () => join(folderWith({}), "out");

const scalars: fc.Arbitrary<unknown>[] = [
  fc.boolean(),
  fc.integer(),
  fc.double(),
  fc.constantFrom(0, -0, NaN),
  fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
  fc.bigInt({ min: 0n, max: 2n ** 64n - 1n }),
  fc.string({ unit: "binary" }),
  fc.constantFrom("", "\uFEFFa"),
  fc.date({ noInvalidDate: true }),
  fc.uint8Array(),
];

/** Picks a type, as a maker of its values. */
function types(depth): fc.Arbitrary<fc.Arbitrary<unknown>> {
  const scalar = fc.nat(scalars.length - 1).map((index) => scalars[index]);
  if (depth === 0) return scalar.map((values) => fc.option(values));
  const inner = types(depth - 1);
  const lists = inner.map((items) => fc.array(items, { maxLength: 3 }));
  const maps = inner.map((items) =>
    fc.array(fc.tuple(fc.string(), items), { maxLength: 3 }).map((all) => new Map(all)),
  );
  const any = fc.oneof(scalar, lists, maps, structs(depth - 1)) as fc.Arbitrary<fc.Arbitrary<unknown>>;
  return any.map((values) => fc.option(values));
}

function structs(depth) {
  return fc
    .tuple(types(depth), types(depth))
    .map((fields) => fc.tuple(...fields).map(([a, b]) => ({ "a.b": a, list: b })));
}

describe.each(["inline", "local[2]"])("saveAsParquet on %s", (master) => {
  const sc = new Context({ master, strictClosures: true });
  afterAll(() => sc.stop());

  async function roundTrip(rows, partitions = 2, options = {}) {
    const path = newPath();
    await sc.parallelize<object>(rows, partitions).saveAsParquet(path, options);
    return sc.parquetFile(path).collect();
  }

  test("gives back rows of any schema", async () => {
    const tables = structs(3).chain((row) => fc.array(row, { maxLength: 40, size: "max" }));
    const options = fc.record({ singleFile: fc.boolean(), compression: fc.constantFrom(undefined, "gzip") });
    const property = fc.asyncProperty(tables, options, async (rows, chosen) => {
      expect(await roundTrip(rows, 3, chosen)).toEqual(rows);
    });
    await fc.assert(property, { seed: 7, numRuns: scaled(60) });
  });

  test("keeps late columns, and widens integers that meet a fraction", async () => {
    const rows = [
      { n: 1, gone: undefined },
      { n: 2 ** 40, at: { x: 1 } },
      { n: 0.5, at: { y: "b" } },
    ];
    expect(await roundTrip(rows, 5)).toEqual([
      { n: 1, gone: null, at: null },
      { n: 2 ** 40, gone: null, at: { x: 1, y: null } },
      { n: 0.5, gone: null, at: { x: null, y: "b" } },
    ]);
  });

  test("takes no missing field from a prototype", async () => {
    const rows = await roundTrip([{ ["__proto__"]: 1, in: { toString: "a" } }, { in: {} }]);
    expect(JSON.stringify(rows)).toBe(
      '[{"__proto__":1,"in":{"toString":"a"}},{"__proto__":null,"in":{"toString":null}}]',
    );
  });

  test("gives each row a Date of its own", async () => {
    const path = newPath();
    await sc
      .range(0, 100, 1, 1)
      .map(() => ({ at: new Date(0) }))
      .saveAsParquet(path);
    const moved = sc.parquetFile<{ at: Date }>(path).map(({ at }) => at.setTime(at.getTime() + 1));
    expect(await moved.sum()).toBe(100);
  });

  test("writes valid files for no rows", async () => {
    expect(await roundTrip([])).toEqual([]);
    const path = newPath();
    await sc.emptyRDD<object>().saveAsParquet(path, { singleFile: true });
    expect(await sc.parquetFile(path, { columns: ["id"] }).count()).toBe(0);
  });

  test.each([
    [undefined, "SNAPPY"],
    ["gzip", "GZIP"],
  ] as const)("compression %s is %s inside the file", async (compression, codec) => {
    const path = newPath();
    await sc.parallelize([{ a: 1 }], 2).saveAsParquet(path, { compression });
    expect(readdirSync(path).sort()).toEqual(["_SUCCESS", "part-00000", "part-00001"]);
    const footers = planRowGroups(path).map(({ file }) =>
      parquetMetadata(new Uint8Array(readFileSync(file.path)).buffer),
    );
    expect(footers.map((footer) => footer.row_groups[0].columns[0].meta_data?.codec)).toEqual([codec]);
  });

  test("cuts row groups to fit the task's memory", async () => {
    const small = new Context({ master, memory: 4 * 2 ** 20 });
    const path = newPath();
    try {
      const rows = small.range(0, 5000, 1, 1).map((n) => ({ n, text: String(n).padEnd(1000) }));
      await rows.saveAsParquet(path, { singleFile: true });
      const saved = sc.parquetFile(path);
      expect(saved.getNumPartitions()).toBeGreaterThan(3);
      expect(await saved.collect()).toEqual(await rows.collect());
    } finally {
      await small.stop();
    }
  });

  const deep = Array.from({ length: 40 }).reduce((a) => ({ a }), 1);

  test.each([
    [[{ a: 1 }, { a: "x" }], /'a' holds both number values and string values/],
    [[{ a: { b: [1n] } }, { a: { b: [1] } }], /'a\.b\.element' holds both bigint values and number values/],
    [[{ a: -1n }, { a: 2n ** 63n }], /'a' holds negative bigints/],
    [[{ a: 2n ** 64n }], /'a'.*64 bits/],
    [[{ a: new Date(NaN) }], /'a' holds Invalid Date/],
    [[{ a: new Set([1]) }], /'a' holds Set/],
    [[{ a: "\uD800" }], /'a'.*surrogate/],
    [[{ a: new Map([[null, 1]]) }], /'a'.*cannot be null/],
    [[{ a: {} }], /'a' holds only \{\}/],
    [[{}], /needs a column/],
    [[["key", 1]], /not a plain object/],
    [[deep], /'a' is circular, or nested more than 32 deep/],
  ])("refuses case %# by name, and leaves nothing", async (rows, message) => {
    for (const partitions of [1, 2]) {
      const path = newPath();
      const error = await sc
        .parallelize<object>(rows, partitions)
        .saveAsParquet(path)
        .catch((thrown) => thrown);
      expect(error).toBeInstanceOf(RddError);
      expect(error.message).toMatch(message);
      expect(error.operator).toBe("saveAsParquet");
      expect(existsSync(path)).toBe(false);
    }
  });
});
