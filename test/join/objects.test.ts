import { HashPartitioner } from "rdd-ts";
import { describe, expect, test } from "vitest";
import { contextOn, onEveryExecutor } from "../support/executors.js";
import { upTo } from "../support/rows.js";

const one = new HashPartitioner(1);

onEveryExecutor("the objects of a join", (sc) => {
  const side = (count) => sc.range(0, count, 1, 1).map((n) => ["key", { n, uses: 0 }]);
  const ways = ["shuffleHash", "sortMerge", "broadcastHash"].flatMap((strategy) =>
    ["left", "right"].map((build) => ({ strategy, build })),
  );

  test.each(ways)("are one for all of a row's matches: %o", async (way) => {
    const uses = side(3)
      .join(side(5000), way)
      .map(([, [left, right]]) => [++left.uses, ++right.uses]);
    expect(await uses.reduce((a, b) => a.map((count, at) => Math.max(count, b[at])))).toEqual([5000, 3]);
  });

  test.each(ways)("are those that the condition saw: %o", async (way) => {
    const where = (left, right) => {
      left.uses++;
      right.uses++;
      return true;
    };
    const joined = side(1).join(side(1), { ...way, where });
    expect(await joined.map(([, [left, right]]) => [left.uses, right.uses]).collect()).toEqual([[1, 1]]);
  });

  test.each(["join", "leftOuterJoin", "rightOuterJoin", "fullOuterJoin", "leftSemiJoin", "leftAntiJoin"])(
    "sortMerge gives %s in key order, across many batches",
    async (method) => {
      const left = sc.range(0, 9000, 1, 2).map((n) => [(n * 7) % 4000, n]);
      const right = sc.range(0, 7000, 1, 2).map((n) => [2 * (n % 3000), n]);
      const byAll = (a, b) => a[0] - b[0] || `${a[1]}`.localeCompare(`${b[1]}`);
      const wanted = (await left[method](right, 1).collect()).sort(byAll);
      for (const build of ["left", "right"]) {
        const rows = await left[method](right, { strategy: "sortMerge", build, numPartitions: 1 }).collect();
        expect(rows.map(([key]) => key).join()).toBe(wanted.map(([key]) => key).join());
        expect(JSON.stringify(rows.sort(byAll))).toBe(JSON.stringify(wanted));
      }
    },
  );
});

describe("a cached side's table", () => {
  const sc = contextOn("local[1]", { optimize: "always" });
  const pages = () => sc.range(0, 100, 1, 1).map((n) => [n, { visits: 0, name: `page ${n}` }]);
  const visits = sc
    .range(0, 200, 1, 1)
    .map((n) => [n % 100, n])
    .partitionBy(one);
  const visited = (cached) => cached.join(visits, { build: "left" }).map(([, [page]]) => page);

  test("is built once, and gives fresh objects to each round", async () => {
    const cached = pages().partitionBy(one).cache();
    const built = [];
    for (const _ of upTo(3)) {
      expect(
        await visited(cached)
          .map((page) => ++page.visits)
          .sum(),
      ).toBe(300);
      expect(sc.lastJob.joins).toMatchObject([{ leftRows: 100, rightRows: 200 }]);
      built.push(sc.lastJob.joins[0].buildMs > 0);
    }
    expect(built).toEqual([true, false, false]);
    expect(
      await visited(cached)
        .map((page) => page.name)
        .first(),
    ).toBe("page 0");
  });

  test("is the one that a loop builds", async () => {
    const cached = pages().partitionBy(one).cache();
    let totals = cached.mapValues(() => 1);
    for (const _ of upTo(3)) {
      const passedOn = cached.join(totals).map(([n, [page, total]]) => [(n + 1) % 100, total + page.visits + 1]);
      totals = passedOn.reduceByKey((a, b) => a + b, one);
    }
    expect(await totals.values().sum()).toBe(400);
    expect(sc.lastJob.joins.map(({ build }) => build)).toEqual(["left", "left", "left"]);
    expect(sc.lastJob.joins.filter(({ buildMs }) => buildMs > 0)).toHaveLength(1);
  });

  test("is not that of an earlier caching", async () => {
    const cached = visits.mapValues(() => Math.random());
    for (const _ of upTo(2)) {
      const own = await cached.cache().values().collect();
      expect(new Set(await visited(cached).collect())).toEqual(new Set(own));
      cached.unpersist();
    }
  });
});
