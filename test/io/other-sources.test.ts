import { join } from "node:path";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { contextOn, onEveryExecutor } from "../support/executors.js";
import { scaled } from "../support/runs.js";
import { fileWith, folderWith } from "./files.js";

onEveryExecutor("sources", (sc) => {
  test("jsonFile reads each file's array", async () => {
    const folder = folderWith({
      "a.json": '{"data": {"items": [1, {"b": 2}]}}',
      "b.json": '{"data": {"items": [null]}}',
    });
    expect(await sc.jsonFile(folder, { path: "data.items" }).collect()).toEqual([1, { b: 2 }, null]);
    await expect(sc.jsonlFile(fileWith("[\n1\n]")).count()).rejects.toThrow("with jsonFile");
  });

  test("binaryFiles gives the bytes as they are stored", async () => {
    const folder = folderWith({ "a.gz": Buffer.from([0x1f, 0x8b]), b: "" });
    expect(await sc.binaryFiles(folder).collect()).toEqual([
      [join(folder, "a.gz"), Uint8Array.of(0x1f, 0x8b)],
      [join(folder, "b"), new Uint8Array(0)],
    ]);
  });

  test("binaryRecords round-trips in any number of partitions, and refuses a broken record", async () => {
    const records = fc
      .integer({ min: 1, max: 9 })
      .chain((length) => fc.array(fc.uint8Array({ minLength: length, maxLength: length }), { minLength: 1 }));
    await fc.assert(
      fc.asyncProperty(records, fc.integer({ min: 1, max: 12 }), async (all, partitions) => {
        expect(await sc.binaryRecords(fileWith(Buffer.concat(all)), all[0].length, partitions).collect()).toEqual(all);
      }),
      { seed: 1, numRuns: scaled(20) },
    );
    await expect(sc.binaryRecords(fileWith("12345"), 2).count()).rejects.toThrow("not a whole number of records of 2");
  });

  test("show prints the first rows", async () => {
    const log = vi.spyOn(console, "log").mockImplementation(() => {});
    await sc
      .range(9, 100)
      .map((n) => ({ n }))
      .show(2);
    expect(log.mock.calls).toEqual([[" n\n--\n 9\n10\nonly the first 2 rows"]]);
    log.mockRestore();
  });
});

test("a filter spares the files of a small table too", async () => {
  const table = contextOn("local[2]").jsonlFile<{ year: number }>(
    folderWith({ "year=1/a": "broken", "year=2/a": "{}" }),
  );
  expect(await table.filter((row) => row.year === 2).collect()).toEqual([{ year: 2 }]);
});
