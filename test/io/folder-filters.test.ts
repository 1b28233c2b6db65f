import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { contextOn } from "../support/executors.js";
import { newFolder } from "../support/scratch.js";

// The default `optimize`, on tables of a few hundred bytes.
const sc = contextOn("local[2]", { optimize: true });
const asWritten = [contextOn("local[2]", { optimize: false }), contextOn("inline")];

const FORMATS = {
  saveAsParquet: (context, path) => context.parquetFile(path),
  saveAsJsonl: (context, path) => context.jsonlFile(path),
  saveAsCsv: (context, path) => context.csvFile(path, { types: { id: "number", year: "number" } }),
};
const CITIES = ["Oslo", "Rome", null];
const ROWS = Array.from({ length: 18 }, (_, id) => ({ id, year: 2023 + (id % 2), city: CITIES[id % 3] }));
const idsOf = (rows) => rows.map(({ id }) => id).sort((a, b) => a - b);

const [years, cities] = [[2024, null], new Set(["Rome", null])];
const isLeap = (year) => year % 4 === 0;
const isOfLeap = ({ year }) => isLeap(year);
class Span {
  first = 2024;
  holds(year) {
    return year - this.first >= 0;
  }
}
const span = new Span();

// Each drops all of year=2023/city=Oslo.
// biome-ignore format: a table
const SPARING = [
  (row) => row.year !== 2023,
  (row) => row.city?.startsWith("R"),
  (row) => row.year % 2 === 0,
  (row) => years.includes(row.year),
  (row) => cities.has(row.city),
  (row) => isOfLeap(row),
  (row) => span.holds(row.year),
  (row) => !/^2023 O/.test(`${row.year} ${row.city}`),
  (row) => row.year > 2023 || row.city === null,
  (row) => isLeap(row.year) && row.id % 3 === 0,
  (row) => { if (row.year % 2) return false; return Object.keys(row).length > 1; },
  ({ year, id: n }) => isLeap(year) && n % 3 === 0,
  (row) => { const { year, id } = row, city = row.city; return cities.has(city) && id + row.id < year; },
];

// Each keeps some of it, for a reason that its folders do not show.
// biome-ignore format: a table
const LOOKING_FURTHER = [
  (row) => isLeap(row.year) || row.id === 0,
  ({ year, id }) => isLeap(year) || id !== undefined,
  ({ year, id }) => isLeap(year) || typeof id === "number",
  ({ id = -1 }) => id >= 0,
  (row) => { try { return row.id >= 0; } catch { return false; } },
  (row) => "id" in row,
  (row) => Object.hasOwn(row, "id"),
  (row) => Object.keys(row).length === 3,
  (row) => ({ ...row }).id >= 0,
  // biome-ignore lint: the redeclaration is what is tested
  ({ year }) => { var year; return year !== undefined; },
];

describe.each(Object.entries(FORMATS))("a table from %s", (save, read) => {
  const [sound, damaged] = [join(newFolder(), "table"), join(newFolder(), "table")];
  beforeAll(async () => {
    for (const path of [sound, damaged]) await sc.parallelize(ROWS, 1)[save](path, { partitionBy: ["year", "city"] });
    writeFileSync(join(damaged, "year=2023/city=Oslo/broken"), Buffer.alloc(500, 0xff));
  });
  const kept = async (rdd) => idsOf(await rdd.collect());

  test.each(SPARING)("%s opens no file that it rules out", async (filter) =>
    expect(await kept(read(sc, damaged).filter(filter))).toEqual(idsOf(ROWS.filter(filter))),
  );

  test.each(LOOKING_FURTHER)("%s reads every file", async (filter) =>
    expect(await kept(read(sc, sound).filter(filter))).toEqual(idsOf(ROWS.filter(filter))),
  );

  test("filters in a row count, through a union and a coalesce, and the partitions stay", async () => {
    const table = read(sc, damaged);
    const rows = table.filter((row) => row.city !== null).filter((row) => row.city.endsWith("e"));
    expect(await kept(rows)).toEqual([1, 4, 7, 10, 13, 16]);
    expect(await rows.glom().count()).toBe(table.getNumPartitions());
    expect(await table.union(read(sc, sound)).coalesce(2).filter(isOfLeap).count()).toBe(18);
  });

  test("a broadcast is asked as it was sent", async () => {
    const wanted = sc.broadcast(new Set([2024]));
    const rows = read(sc, damaged).filter((row) => wanted.value.has(row.year));
    wanted.value.clear();
    expect(await rows.count()).toBe(9);
  });

  test.each([
    [(row) => row.city.length > 9, isOfLeap],
    [(row) => row.id.digits.length > 0, () => false],
    [async (row) => row.year > 0, () => false],
  ])("the error of %s is the one without the optimiser", async (first, second) => {
    const failure = (context) => read(context, sound).filter(first).filter(second).coalesce(1).count().catch(String);
    const expected = await failure(asWritten[0]);
    expect(expected).toContain("filter at");
    expect(await failure(sc)).toBe(expected);
  });

  test("a filter with an effect sees every row, once", async () => {
    const seen = sc.accumulator(0);
    const counting = (row) => {
      seen.add(1);
      return isLeap(row.year);
    };
    expect([await read(sc, sound).filter(counting).count(), seen.value]).toEqual([9, 18]);
  });

  test("a side that is broadcast is spared its files if it is cached", async () => {
    const side = read(sc, damaged).filter(isOfLeap).cache();
    const byId = side.keyBy((row) => row.id);
    const ids = sc.range(0, 4).keyBy((id) => id);
    expect(await ids.join(byId, { strategy: "broadcastHash", build: "right" }).count()).toBe(2);
  });

  test("without the optimiser, and inline, every file is read", async () => {
    for (const context of asWritten)
      await expect(read(context, damaged).filter(isOfLeap).count()).rejects.toThrow("broken");
  });
});

test("a folder's column that is not a field of the rows rules nothing out", async () => {
  const [parquet, csv] = [join(newFolder(), "table"), join(newFolder(), "table")];
  await sc.parallelize(ROWS, 1).saveAsParquet(parquet, { partitionBy: ["year"] });
  await sc.parallelize(ROWS, 1).saveAsCsv(csv, { partitionBy: ["year"], header: false });
  for (const rows of [sc.parquetFile(parquet, { columns: ["id"] }), sc.csvFile(csv, { header: false })])
    expect(await rows.filter((row) => row.year === undefined).count()).toBe(18);
});
