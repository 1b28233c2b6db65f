// Partitioned tables, both ways between Spark's own readers and writers and ours.
import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { Context } from "rdd-ts";
import { afterAll, beforeAll, expect, test } from "vitest";
import { newFolder } from "../support/scratch.js";
import { master } from "./cluster.js";

const NOTES = ['say "hi", ok', "C:\\dir\\, x", "back\\slash", 'ends in "', "plain é"];
const CITIES = ["a/b=c: 100%", "São Paulo", null];
const ROWS = Array.from({ length: 30 }, (_, id) => ({
  id,
  note: NOTES[id % 5],
  year: 2023 + (id % 2),
  city: CITIES[id % 3],
}));
const byId = (rows) => rows.sort((a, b) => a.id - b.id);

const sc = new Context({ master });
const folder = newFolder();
afterAll(() => sc.stop());

beforeAll(async () => {
  const [rows, partitionBy] = [sc.parallelize(ROWS, 2), ["year", "city"]];
  await rows.saveAsParquet(join(folder, "ours/parquet"), { partitionBy });
  await rows.saveAsJsonl(join(folder, "ours/json"), { partitionBy });
  await rows.saveAsCsv(join(folder, "ours/csv"), { partitionBy, escape: "\\" });
  writeFileSync(join(folder, "rows.json"), ROWS.map((row) => JSON.stringify(row)).join("\n"));
  // Java spells file names by the locale.
  const env = { ...process.env, LC_ALL: "C.UTF-8" };
  await promisify(execFile)("python", [join(import.meta.dirname, "../interop/spark_tables.py"), folder], {
    env,
    cwd: folder,
  });
});

test.each(["parquet", "json", "csv"])("Spark reads our %s", (format) => {
  expect(byId(JSON.parse(readFileSync(join(folder, "seen.json"), "utf8"))[format])).toEqual(ROWS);
});

test("we read Spark's Parquet and JSON", async () => {
  expect(byId(await sc.parquetFile(join(folder, "spark/parquet")).collect())).toEqual(ROWS);
  expect(byId(await sc.jsonlFile(join(folder, "spark/json")).collect())).toEqual(ROWS);
});

test("we read Spark's CSV, which has no header", async () => {
  const lists = sc.csvFile(join(folder, "spark/csv"), { header: false });
  const rows = lists.map(([id, note, year, city]) => ({ id: Number(id), note, year: Number(year), city }));
  expect(byId(await rows.collect())).toEqual(ROWS);
});
