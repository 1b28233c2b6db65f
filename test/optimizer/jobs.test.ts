import { appendFileSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Map as ImmutableMap } from "immutable";
import { Context, HashPartitioner } from "rdd-ts";
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from "vitest";
import { contextOn, shuffledBytes, stagesOf } from "../support/executors.js";

const [sc, plain] = ["always", false].map((optimize) => contextOn("local[2]", { optimize }));
const folder = mkdtempSync(join(tmpdir(), "optimized-"));
const table = join(folder, "table");
const ROWS = Array.from({ length: 600 }, (_, id) => ({ id, k: id % 3, a: id % 10, text: `row ${id} `.repeat(9) }));

beforeAll(() => plain.parallelize(ROWS, 2).saveAsParquet(table));
afterEach(() => vi.unstubAllEnvs());
afterAll(() => rmSync(folder, { recursive: true }));

const groupsOn = (context) => context.parquetFile(table).groupBy((row) => row.k, 2);
const totals = (groups) => groups.map(([, rows]) => rows.reduce((sum, row) => sum + row.a, 0)).sum();

async function bytesShuffledOn(context) {
  expect(await totals(groupsOn(context))).toBe(2700);
  return shuffledBytes(context);
}

describe("a shuffle", () => {
  test("carries only what is read, serves a job that reads less, and is computed once more for one that reads more", async () => {
    const groups = groupsOn(sc);
    expect(await totals(groups)).toBe(2700);
    expect(shuffledBytes(sc)).toBeLessThan((await bytesShuffledOn(plain)) / 4);
    expect(await groups.count()).toBe(3);
    expect(stagesOf(sc)).toEqual(["shuffleMap skipped", "result"]);
    expect(await groups.map(([, rows]) => rows[0].id).sum()).toBe(3);
    expect(stagesOf(sc)).toEqual(["shuffleMap", "result"]);
    expect(await groups.lookup(0)).toEqual([ROWS.filter((row) => row.k === 0)]);
    expect(stagesOf(sc)).toEqual(["shuffleMap skipped", "result"]);
  });

  test("carries what all of a job's stages read of it", async () => {
    const groups = groupsOn(sc);
    const [ids, sums] = [groups.map(([k, rows]) => [k, rows[0].id]), groups.map(([k, rows]) => [k, rows[4].a])];
    expect((await ids.join(sums, 3).sortByKey().values().collect()).flat()).toEqual([0, 2, 1, 3, 2, 4]);
    expect(sc.lastJob.stages[0]).toMatchObject({ tasks: 2, shuffleWriteRows: 600 });
  });

  test("is whole if an accumulator feeds it, and so counts once", async () => {
    const seen = sc.accumulator(0);
    const groups = sc.parquetFile(table).groupBy((row) => {
      seen.add(1);
      return row.k;
    });
    await groups.count();
    expect(await groups.lookup(1)).toEqual([ROWS.filter((row) => row.k === 1)]);
    expect(seen.value).toBe(600);
  });

  test("is whole if a job only places its rows, for later jobs", async () => {
    const placed = sc
      .parquetFile(table)
      .keyBy((row) => row.id)
      .partitionBy(new HashPartitioner(2));
    await placed.count();
    expect(await placed.lookup(7)).toEqual([ROWS[7]]);
    expect(stagesOf(sc)).toEqual(["shuffleMap skipped", "result"]);
  });

  test("serves two jobs at once that read different fields", async () => {
    const groups = groupsOn(sc);
    expect(await Promise.all([totals(groups), groups.map(([, rows]) => rows[1].id).sum()])).toEqual([2700, 12]);
  });
});

describe("an error", () => {
  const failing = ([, rows]) => {
    if (rows[0].k === 1) throw new RangeError("no", { cause: "why" });
    return rows.length;
  };

  test("quotes the whole row, and keeps its attempts, what was thrown and its cause", async () => {
    const [found, wanted] = await Promise.all(
      [sc, plain].map((each) =>
        groupsOn(each)
          .map(failing)
          .sum()
          .catch((error) => error),
      ),
    );
    expect(found.message).toMatch(/text: 'row 1 .*\(tried 4 times\)$/s);
    expect(found.message).toBe(wanted.message);
    expect(found.stack).toContain(found.message);
    expect([found.thrown.name, found.cause]).toEqual(["RangeError", "why"]);
  });

  test("does not repeat what foreach did before it", async () => {
    const once = contextOn("local[1]", { optimize: "always", maxTaskAttempts: 1 });
    const log = join(folder, "log");
    const rows = once
      .parquetFile(table)
      .coalesce(1)
      .map((row) => (row.id < 500 ? row.id : row.no.such));
    await expect(rows.foreach((id) => id === 0 && appendFileSync(log, "x"))).rejects.toThrow("text: 'row 500");
    expect(readFileSync(log, "utf8")).toBe("x");
  });
});

test("a method of an Immutable value is not taken for an array's", async () => {
  const rows = sc
    .parallelize([[1, { wanted: ImmutableMap({ a: 0 }), a: 5, b: 6 }]])
    .partitionBy(new HashPartitioner(2));
  expect(
    await rows
      .values()
      .map((row) => row.wanted.map((_, name) => row[name]).get("a"))
      .collect(),
  ).toEqual([5]);
  expect(
    await rows
      .values()
      .map((row) => row.wanted.get("z", row).b)
      .collect(),
  ).toEqual([6]);
});

describe("the option optimize", () => {
  async function isSlim(options) {
    const context = new Context({ master: "local[1]", ...options });
    try {
      return (await bytesShuffledOn(context)) < (await bytesShuffledOn(plain));
    } finally {
      await context.stop();
    }
  }

  test("leaves a small job alone by default, and takes its default from RDD_OPTIMIZE", async () => {
    vi.stubEnv("RDD_OPTIMIZE", "");
    expect(await isSlim({})).toBe(false);
    vi.stubEnv("RDD_OPTIMIZE", "always");
    expect([await isSlim({}), await isSlim({ optimize: false }), await isSlim({ master: "inline" })]).toEqual([
      true,
      false,
      false,
    ]);
  });

  test("refuses any other value", () => {
    expect(() => new Context({ optimize: "yes" })).toThrow('one of true, false, "always"');
    vi.stubEnv("RDD_OPTIMIZE", "1");
    expect(() => new Context()).toThrow(/RDD_OPTIMIZE.*"always", "off"/);
  });
});

describe("after a shuffle that spills, a row has one position whatever a job reads of it", () => {
  const tight = contextOn("local[2]", { optimize: "always", memory: "8MB" });
  const grouped = () =>
    tight
      .range(0, 6000, 1, 2)
      .map((id) => [id, { id, text: `row ${id} `.repeat(200) }])
      .groupByKey(2)
      .values();
  const idsOf = (groups) => groups.map(([row]) => row.id).collect();
  const idsOfWhole = async (groups) => (await groups.collect()).map(([row]) => row.id);

  test("so the parts of a random split do not overlap", async () => {
    const [train, held] = grouped().randomSplit([1, 1], 7);
    expect(new Set([...(await idsOf(train)), ...(await idsOfWhole(held))]).size).toBe(6000);
  });

  test("so it keeps its index", async () => {
    const numbered = grouped().zipWithIndex();
    const first = numbered.filter(([, index]) => index < 50).keys();
    expect(await idsOf(first)).toEqual(await idsOfWhole(first));
  });
});
