import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { folderName, parseFolderName } from "../../src/io/tables/folder-names.js";
import { typeShownBy } from "../../src/io/tables/folder-types.js";
import { contextOn, onEveryExecutor } from "../support/executors.js";
import { newFolder } from "../support/scratch.js";
import { contentsOf, folderWith } from "./files.js";

const byId = (rows) => rows.sort((a, b) => Number(a.id) - Number(b.id));
const newPath = () => join(newFolder(), "table");

test("any name and text round-trip through one harmless folder name", () => {
  const text = fc.string({ unit: fc.constantFrom(..."a._=%2F/\\ \n\0é😀:+"), minLength: 1 });
  fc.assert(
    fc.property(text, fc.option(text), (column, value) => {
      expect(folderName(column, value)).toMatch(/^[^._/\\][^/\\\0]*$/);
      expect(parseFolderName(folderName(column, value))).toEqual([column, value]);
    }),
    { seed: 1 },
  );
  expect(parseFolderName("a=Z%C3%BCrich%20100%")).toEqual(["a", "Zürich 100%"]);
});

test.each([
  [["2024", "-1.5", "2.0", null], "number"],
  [["1", "9007199254740993"], "bigint"],
  [["true", "NULL"], "boolean"],
  [["01", "12"], "string"],
  [["1.1", "1.10"], "string"],
  [["2024-01-31"], "string"],
])("folders of %j hold a %s", (texts, type) => expect(typeShownBy(texts)).toBe(type));

const FORMATS = {
  parquet: { save: (rdd, ...args) => rdd.saveAsParquet(...args), read: (sc, path) => sc.parquetFile(path) },
  jsonl: { save: (rdd, ...args) => rdd.saveAsJsonl(...args), read: (sc, path) => sc.jsonlFile(path) },
  csv: {
    save: (rdd, ...args) => rdd.saveAsCsv(...args),
    read: (sc, path) => sc.csvFile(path, { types: { id: "number", year: "number" } }),
  },
};
const CITIES = ["a/b=c", "São Paulo", null];
const ROWS = Array.from({ length: 30 }, (_, id) => ({
  id,
  note: `n\n${id}`,
  year: 2023 + (id % 2),
  city: CITIES[id % 3],
}));

onEveryExecutor(
  "partitioned tables",
  (sc) => {
    describe.each(Object.entries(FORMATS))("%s", (extension, { save, read }) => {
      const saved = async () => {
        const path = newPath();
        await save(sc.parallelize(ROWS, 2), path, { partitionBy: ["year", "city"] });
        return path;
      };

      test("round-trips, and is replaced whole or not at all", async () => {
        const path = await saved();
        expect(readdirSync(join(path, "year=2023"))).toEqual([
          "city=São Paulo",
          "city=__HIVE_DEFAULT_PARTITION__",
          "city=a%2Fb%3Dc",
        ]);
        expect(byId(await read(sc, path).collect())).toEqual(ROWS);
        const [before, again] = [contentsOf(path), { partitionBy: ["year"], overwrite: true }];
        await expect(save(sc.parallelize([ROWS[0], { id: 1 }], 2), path, again)).rejects.toThrow(/has no field .year/);
        expect(contentsOf(path)).toEqual(before);
        await save(sc.parallelize([ROWS[1]], 1), path, again);
        expect(Object.keys(contentsOf(path))).toEqual(["_SUCCESS", "year=2024", `year=2024/part-00000.${extension}`]);
        writeFileSync(join(path, "year=2024/notes.txt"), "mine");
        await expect(save(sc.parallelize(ROWS), path, again)).rejects.toThrow("notes.txt");
      });

      // Nothing is optimised inline.
      test.skipIf(sc === contextOn("inline", { optimize: "always" }))(
        "a comparison on folders opens no other file, even after one on the file's own columns",
        async () => {
          const path = await saved();
          writeFileSync(join(path, "year=2023/city=São Paulo/broken"), Buffer.alloc(50_000, 0xff));
          const kept = read(sc, path).filter((row) => row.id > 9 && row.year === 2024);
          expect(byId(await kept.collect())).toEqual(ROWS.filter((row) => row.id > 9 && row.year === 2024));
          expect(await kept.map((row) => row.year).sum()).toBe(20_240);
          await expect(read(sc, path).count()).rejects.toThrow("broken");
        },
      );
    });
  },
  { optimize: "always" },
);

describe("reading a table", () => {
  const sc = contextOn("local[2]", { optimize: "always" });

  test("a glob adds no column, a folder's value wins, and types can be given", async () => {
    const path = folderWith({ "day=2024-01-31/k=7/a.json": '{"k":"own"}\n', "_x=1/a.json": "{" });
    expect(await sc.jsonlFile(`${path}/**/*`).collect()).toEqual([{ k: "own" }]);
    const partitionTypes = { day: "date", k: "string" } as const;
    expect(await sc.jsonlFile(path, { partitionTypes }).collect()).toEqual([{ k: "7", day: new Date("2024-01-31") }]);
    await expect(sc.jsonlFile(path, { partitionTypes: { dya: "date" } }).count()).rejects.toThrow("dya");
  });

  test("CSV is split inside quotes, keeps rows of nulls, and may have no header", async () => {
    const path = folderWith({ "k=1/a.csv": `a,b\n,\n1,"${"x,y\n".repeat(40)}"\n2,z\n` });
    expect((await sc.csvFile(path, 20).collect()).map(({ a, k }) => a + k)).toEqual(["1", "11", "21"]);
    expect(await sc.csvFile(path, { header: false }).first()).toEqual(["a", "b", "1"]);
  });

  test.each([{ "a=1/x": "", "b=1/x": "" }, { "a=1/x": "", y: "" }, { "a=1/a=2/x": "" }])("%j is no table", (files) =>
    expect(sc.jsonlFile(folderWith(files)).count()).rejects.toThrow("is not one partitioned table"),
  );

  test("minPartitions splits a row group, in a table too", async () => {
    const [plain, table] = [newPath(), newPath()];
    const rows = sc.range(0, 1000, 1, 1).map((id) => ({ id, k: 1, items: [id] }));
    await rows.saveAsParquet(plain);
    await rows.saveAsParquet(table, { partitionBy: ["k"] });
    for (const path of [plain, table]) {
      const parts = await sc.parquetFile(path, { minPartitions: 7 }).glom().collect();
      expect(parts.filter(({ length }) => length > 0).length).toBeGreaterThanOrEqual(7);
      expect(parts.flat()).toEqual(await rows.collect());
    }
    expect(await sc.parquetFile(table, { columns: ["k"] }).first()).toEqual({ k: 1 });
    expect(await sc.parquetFile(table, { columns: ["id"] }).first()).toEqual({ id: 0 });
  });

  test("a task fills more folders than its memory holds buffers for", async () => {
    const small = contextOn("inline", { memory: "1MB" });
    const rows = small.range(0, 12_000, 1, 1).map((id) => ({ id, k: id % 40, text: "x".repeat(50) }));
    for (const { save, read } of [FORMATS.parquet, FORMATS.jsonl]) {
      const path = newPath();
      await save(rows, path, { partitionBy: ["k"] });
      expect(
        await read(small, path)
          .filter((row) => row.id % 40 === row.k)
          .count(),
      ).toBe(12_000);
    }
  });

  describe("mergeSchema", () => {
    async function merged(files: object[], options = {}) {
      const folder = newFolder();
      for (const [at, row] of files.entries())
        await sc.parallelize([row]).saveAsParquet(join(folder, `${at}`), { singleFile: true });
      return sc.parquetFile(folder, { mergeSchema: true, ...options });
    }
    const older = { id: 1, price: 2n, at: { x: 1 }, list: [{ n: 1 }], map: new Map([["a", 1]]), late: null };
    const newer = {
      id: 2n,
      price: 2.5,
      at: { x: 2, y: "b" },
      list: [{ n: 2n, m: true }],
      map: new Map([["b", 2n]]),
      late: "z",
      tag: "t",
    };

    test("fills in and widens, at every depth", async () => {
      const rows = await merged([older, newer]);
      const first = {
        id: 1n,
        price: 2,
        at: { x: 1, y: null },
        list: [{ n: 1n, m: null }],
        map: new Map([["a", 1n]]),
        late: null,
        tag: null,
      };
      expect(await rows.collect()).toEqual([first, newer]);
      expect(
        await rows
          .filter((row) => row.id === 1n)
          .map((row) => [row.at.y, row.tag, row.price])
          .collect(),
      ).toEqual([[null, null, 2]]);
      expect(await (await merged([older, newer], { columns: ["tag"] })).collect()).toEqual([
        { tag: null },
        { tag: "t" },
      ]);
    });

    test("refuses what no type holds", async () => {
      await expect((await merged([{ a: 1 }, { a: "x" }])).count()).rejects.toThrow("No type holds both");
      await expect((await merged([{ a: 2n ** 60n + 1n }, { a: 0.5 }])).collect()).rejects.toThrow("would round it");
      await expect((await merged([{ a: 1 }], { columns: ["b"] })).count()).rejects.toThrow("no file has a column");
    });
  });
});
