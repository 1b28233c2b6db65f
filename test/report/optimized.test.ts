import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { contextOn } from "../support/executors.js";

const [sc, plain] = ["always", false].map((optimize) => contextOn("local[2]", { optimize }));
const folder = mkdtempSync(join(tmpdir(), "shown-"));
const path = (name) => join(folder, name);
const ROWS = Array.from({ length: 4000 }, (_, id) => ({ id, k: id % 10, a: id % 7, text: `row ${id}` }));

beforeAll(async () => {
  const rows = plain.parallelize(ROWS, 4);
  await rows.saveAsParquet(path("parquetFile"));
  await rows.saveAsCsv(path("csvFile"));
  await rows.saveAsJsonl(path("jsonlFile"));
});
afterAll(() => rmSync(folder, { recursive: true }));

const READERS = ["parquetFile", "csvFile", "jsonlFile"];
const table = (context = sc, reader = "parquetFile") => context[reader](path(reader));

describe("a job's sources", () => {
  test.each(READERS)("%s counts its columns, and says why it read them all", async (reader) => {
    await table(sc, reader)
      .map((row) => +row.a + +row.k)
      .sum();
    expect(sc.lastJob.sources).toMatchObject([{ path: path(reader), columns: 4, columnsRead: 2, reason: undefined }]);
    await table(sc, reader)
      .map((row) => Object.keys(row).length)
      .sum();
    expect(sc.lastJob.sources).toMatchObject([{ columnsRead: 4 }]);
    expect(sc.lastJob.sources[0].reason).toMatch(
      /^map at optimized.test.ts:\d+ uses a whole row in `Object.keys\(row\)`$/,
    );
  });

  test("every row that a filter drops is counted as skipped or as dropped early", async () => {
    const kept = table().filter((row) => row.id >= 3000 && row.k === 0);
    expect(await kept.collect()).toHaveLength(100);
    const figures = { rowGroups: 4, rowGroupsSkipped: 3, rowsSkipped: 3000, rowsDroppedEarly: 900 };
    expect(sc.lastJob).toMatchObject({ isOptimized: true, sources: [figures] });
  });

  test("a job that runs as written reads everything, and one that a shuffle spares reads nothing", async () => {
    const counts = table(plain)
      .map((row) => [row.k, 1])
      .reduceByKey((a, b) => a + b);
    await counts.count();
    const sources = [{ columnsRead: 4, reason: undefined }];
    expect(plain.lastJob).toMatchObject({ isOptimized: false, functions: [], sources });
    await counts.count();
    expect(plain.lastJob.sources).toEqual([]);
  });
});

describe("a job's functions", () => {
  test("say whether they were compiled, and why not", async () => {
    await table()
      .map((row) => row.a * 2)
      .map((n) => new Uint8Array(n).length)
      .filter((n) => n > 0)
      .sum();
    const [doubled, sized, positive] = sc.lastJob.functions;
    expect(doubled).toMatchObject({ isCompiled: true, rows: 4000, slowShare: 0, reason: undefined });
    expect(sized).toMatchObject({ isCompiled: false, slowShare: 1, reason: expect.stringContaining("Uint8Array") });
    expect(positive).toMatchObject({ isCompiled: false, reason: `it follows ${sized.name}, which ran as written` });
  });

  test("give the share of rows that took the slow path", async () => {
    await table()
      .map((row) => (row.id % 100 === 0 ? new Uint8Array(row.a).length : row.a))
      .sum();
    const reason = expect.stringContaining("Uint8Array");
    expect(sc.lastJob.functions).toMatchObject([{ isCompiled: true, slowShare: 0.01, reason }]);
  });
});
