import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { contextOn } from "../support/executors.js";

const [sc, plain, usual] = ["always", false, true].map((optimize) => contextOn("local[2]", { optimize }));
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

describe("explain", () => {
  const add = (a, b) => a + b;
  function joined(context, how?) {
    const names = table(context, "csvFile").keyBy((row) => row.id);
    return table(context)
      .filter((row) => row.id < 500)
      .keyBy((row) => row.k)
      .join(names, how)
      .map(([, [row, named]]) => [named.text, row.a]);
  }
  const notesIn = (plan) =>
    plan.match(/(reads|carries|skips|drops|why:) .*/g).filter((note) => !/default|asked/.test(note));

  test.each([undefined, "sortMerge"])(
    "says what is read, carried and dropped, and runs no job (%s)",
    async (strategy) => {
      const before = sc.lastJob;
      expect(notesIn(await joined(sc, { strategy }).explain())).toEqual([
        "carries keys and value.a",
        "skips row groups by the statistics of id",
        "drops rows before their other columns are decoded",
        "reads 3 of 4 columns: id, k, a",
        "carries keys and value.text",
        "drops rows whose keys the left side lacks, if they are many",
        "reads 2 of 4 columns: id, text",
      ]);
      expect(sc.lastJob).toBe(before);
    },
  );

  test.each(["cogroup", "broadcastHash"])("counts the columns that a %s join then reads", async (strategy) => {
    const rows = joined(sc, { strategy });
    const promised = [...(await rows.explain()).matchAll(/reads (\d) of 4/g)].map(([, count]) => Number(count));
    await rows.collect();
    const read = sc.lastJob.sources.map(({ columnsRead }) => columnsRead);
    expect(promised.toSorted()).toEqual(read.toSorted());
  });

  test("names the side that a join then drops rows of, as the report does", async () => {
    const few = table()
      .filter((row) => row.id < 10)
      .keyBy((row) => row.id);
    const all = table().keyBy((row) => row.id);
    expect(await all.leftOuterJoin(few).explain()).not.toMatch(/drops rows whose keys the right/);
    expect(await all.join(few).explain()).toMatch(/left: Exchange.*\n.*\n.*drops rows whose keys the right side lacks/);
    await all.join(few).count();
    const dropped = sc.lastJob.joins[0].leftDroppedRows;
    expect(dropped).toBeGreaterThan(3900);
    await sc.writeReport(path("join.html"));
    expect(readFileSync(path("join.html"), "utf8")).toContain(`${dropped.toLocaleString("en-US")} dropped early`);
  });

  test("gives each side of a self-join its own fields", async () => {
    const all = table().keyBy((row) => row.id);
    const sums = all.join(all).map(([, [left, right]]) => left.a + right.k);
    expect((await sums.explain()).match(/carries .*/g)).toEqual([
      "carries keys and value.a",
      "carries keys and value.k",
    ]);
  });

  test.each(READERS)("names the line that makes %s read whole rows", async (reader) => {
    const why = async (rows) => notesIn(await rows.explain()).at(-1);
    expect(await why(table(sc, reader))).toBe("why: the result holds whole rows");
    expect(await why(table(sc, reader).map((row) => JSON.stringify(row)))).toMatch(
      /^why: map at .* `JSON.stringify\(row\)`$/,
    );
    const kept = table(sc, reader).cache();
    expect(await why(kept.map((row) => row.a))).toMatch(/a cache keeps whole rows$/);
  });

  test("says nothing of the optimiser where it will not act", async () => {
    for (const context of [plain, usual]) expect(notesIn(await joined(context).explain())).toEqual([]);
    expect(await joined(plain).explain({ code: true })).toMatch(
      /The optimiser is off, so every function runs as written.$/,
    );
    expect(await joined(usual).explain({ code: true })).toMatch(
      /so small that .*filter at \S+: compiled.*function loop/s,
    );
  });

  test("with code, leaves accumulators, records, caches, ranges and numbers as they were", async () => {
    const seen = sc.accumulator(0);
    const kept = table()
      .map((row) => {
        seen.add(1);
        return [row.id, row.a];
      })
      .cache();
    const rows = kept.reduceByKey(add).sortByKey().zipWithIndex();
    const [before, lineage] = [sc.lastJob, rows.toDebugString()];
    expect(await rows.explain({ code: true })).toMatch(/the cache of map at .*\/\/ reduceByKey at /s);
    expect([seen.value, sc.lastJob, rows.toDebugString()]).toEqual([0, before, lineage]);
    expect(await rows.collect()).toEqual(ROWS.map(({ id, a }) => [[id, a], id]));
    expect([seen.value, sc.lastJob.id]).toEqual([4000, before.id + 1]);
  });

  test("with code, reads only the first rows, and more if a filter drops them all", async () => {
    const late = sc
      .range(0, 1e12, 1, 1)
      .filter((n) => n > 5000)
      .keyBy((n) => n % 2);
    expect(await late.reduceByKey(add).explain({ code: true })).toMatch(/reduceByKey at \S+: compiled/);
    expect(await late.filter(() => false).explain({ code: true })).toMatch(/none of the first rows got to the end/);
  });

  test("with code, copes with every shape of lineage", async () => {
    const pairs = sc.parallelize([[1, 2]], 4);
    const shapes = [
      pairs.union(sc.emptyRDD()).union(pairs).coalesce(2),
      pairs.repartition(3).groupByKey(),
      pairs.cogroup(pairs),
      pairs.zip(pairs),
      pairs.cartesian(pairs),
      pairs.distinct().sortByKey().filterByRange(0, 5),
      pairs.fullOuterJoin(pairs, { strategy: "auto" }),
      pairs.joinOn(pairs, (a, b) => a[0] === b[0]),
    ];
    for (const shape of shapes) {
      const text = await shape.map(() => 1).explain({ code: true });
      expect(text).toMatch(/\/\/ map at/);
      expect(text).not.toContain("missing");
    }
  });

  test("with code, starts no command, and reports an error in place of throwing it", async () => {
    expect(await table().pipe("no-such-command").explain({ code: true })).toMatch(/explain does not run pipe at/);
    const failing = table().map((row) => row.no.such);
    expect(await failing.explain({ code: true })).toMatch(/the first rows met an error: map at/);
    await expect(failing.explain({ code: true, signal: AbortSignal.abort("stop") })).rejects.toBe("stop");
    await expect(failing.explain({ code: "yes" })).rejects.toThrow(/code/);
  });
});

describe("advice", () => {
  const kinds = () => sc.lastJob.advice.map(({ kind }) => kind);

  test("names the line that makes a large source read whole rows", async () => {
    writeFileSync(path("large.csv"), `a,b,c,d\n${`1,2,3,${"x".repeat(1000)}\n`.repeat(9000)}`);
    const widths = (rows) => rows.map((row) => Object.keys(row).length);
    await widths(sc.csvFile(path("large.csv"))).sum();
    expect(kinds()).toEqual(["wholeRows"]);
    expect(sc.lastJob.advice[0].message).toMatch(/`Object.keys\(row\)`\. That made csvFile at \S+ read all 4 columns/);
    await widths(table()).sum();
    expect(kinds()).toEqual([]);
    await sc.csvFile(path("large.csv")).distinct().count();
    expect(kinds()).toEqual([]);
  });

  test("names a function that ran as written for many rows, and not those after it", async () => {
    const run = (count) =>
      sc
        .range(0, count)
        .map((n) => (Object.isFrozen(n) ? n : 0))
        .filter((n) => n > 0)
        .count();
    await run(600_000);
    expect(kinds()).toEqual(["ranAsWritten"]);
    expect(sc.lastJob.advice[0].message).toMatch(/^map at \S+ ran as written for all 600,000 rows.*isFrozen/);
    await run(1000);
    expect(kinds()).toEqual([]);
  });
});

test("the report shows sources and functions, and keeps a long path's file name", async () => {
  const deep = path(`${"a long name ".repeat(9)}<b>.parquet`);
  await plain.parallelize(ROWS, 1).saveAsParquet(deep);
  await sc
    .parquetFile(deep)
    .map((row) => row.a)
    .sum();
  await sc.writeReport(path("run.html"));
  const [, latest] = readFileSync(path("run.html"), "utf8").split("<details");
  expect(latest).toContain("1 of 4 columns");
  expect(latest).toContain(">compiled<");
  expect(latest).toMatch(/class="title"[^>]*>parquetFile “…[^<]*&#60;b&#62;.parquet”</);
  expect(latest).not.toContain("<b>.parquet");
});
