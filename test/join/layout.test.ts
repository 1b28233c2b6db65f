import { HashPartitioner } from "rdd-ts";
import { expect, test } from "vitest";
import { contextOn, onEveryExecutor, shuffledBytes } from "../support/executors.js";
import { pairsUpTo } from "../support/rows.js";

const three = new HashPartitioner(3);

onEveryExecutor("what a join does to its sides", (sc) => {
  const side = (count) => sc.parallelize(pairsUpTo(count).reverse(), 2);

  test.each(["cogroup", "shuffleHash", "sortMerge"])(
    "%s keeps a shared partitioner, with no shuffle",
    async (strategy) => {
      const [left, right] = [side(20).partitionBy(three), side(10).partitionBy(three)];
      await Promise.all([left.count(), right.count()]);
      const joined = left.join(right, { strategy });
      expect([await joined.count(), joined.partitioner, shuffledBytes(sc)]).toEqual([10, three, 0]);
    },
  );

  test("broadcastHash keeps the streamed side's partitioner only", () => {
    const join = (build) => side(20).partitionBy(three).join(side(10), { strategy: "broadcastHash", build });
    expect([join("right").partitioner, join("left").partitioner]).toEqual([three, undefined]);
  });

  test.each(["auto", "partialBroadcast"])("%s promises a count but no partitioner", async (strategy) => {
    const joined = side(20).join(side(10), { strategy, partitioner: three });
    expect([joined.partitioner, await joined.glom().count()]).toEqual([undefined, 3]);
  });

  test("sortMerge does not sort a sorted side again, unless it is shuffled", async () => {
    const sorted = side(20).repartitionAndSortWithinPartitions(three);
    for (const [numPartitions, step] of [
      [undefined, "Already in key order"],
      [2, "Sort by key"],
    ]) {
      const joined = sorted.join(side(10), { strategy: "sortMerge", numPartitions });
      expect(await joined.explain()).toMatch(new RegExp(`left: ${step}.*right: Sort by key`, "s"));
      expect(await joined.count()).toBe(10);
    }
  });

  test("sortMerge is not misled by another order", async () => {
    for (const order of [{ ascending: false }, { compare: (a, b) => String(a).localeCompare(String(b)) }]) {
      const sorted = side(30).sortByKey({ ...order, numPartitions: 1 });
      expect(await sorted.join(side(30), { strategy: "sortMerge", partitioner: sorted.partitioner }).count()).toBe(30);
    }
  });

  test.each(["broadcastHash", "auto", "joinOn"])(
    "a broadcast value changed in one job is fresh in the next: %s",
    async (strategy) => {
      const [left, right] = [sc.parallelize([[1, 1]], 1), sc.parallelize([[1, { visits: 0 }]], 1)];
      const values =
        strategy === "joinOn"
          ? left.joinOn(right, () => true, { build: "right" }).map(([, [, value]]) => value)
          : left.leftOuterJoin(right, { strategy }).map(([, [, value]]) => value);
      const visits = values.map((value) => ++value.visits);
      for (let job = 0; job < 3; job++) expect(await visits.collect()).toEqual([1]);
    },
  );

  test.each([
    "cogroup",
    "broadcastHash",
    "shuffleHash",
    "sortMerge",
    "partialBroadcast",
    "auto",
    "cartesian",
    "broadcastNestedLoop",
  ])("lastJob.joins has the figures of %s, in every job", async (strategy) => {
    const joined = ["cartesian", "broadcastNestedLoop"].includes(strategy)
      ? side(200).joinOn(side(10), ([a], [b]) => a === b, { strategy })
      : side(200).join(side(10), { strategy });
    for (const job of ["first", "second"]) {
      const start = performance.now();
      await joined.count();
      const elapsed = performance.now() - start;
      const [ran] = sc.lastJob.joins;
      expect(ran, job).toMatchObject({ type: "inner", leftRows: 200, rightRows: 10, outputRows: 10 });
      // Rows that were dropped early have no bytes.
      expect(ran.leftBytes).toBeGreaterThan(ran.leftDroppedRows > 0 ? 0 : ran.rightBytes);
      expect(ran.rightBytes).toBeGreaterThan(0);
      // Only cartesian makes no table and sorts nothing. The others' time is summed over at most two threads.
      expect(ran.buildMs > 0).toBe(strategy !== "cartesian");
      expect(ran.buildMs).toBeLessThan(2 * elapsed);
    }
  });

  test("lastJob.joins lists every join", async () => {
    await side(9).join(side(5), { strategy: "sortMerge" }).leftAntiJoin(side(2), { strategy: "auto" }).count();
    expect(sc.lastJob.joins.map(({ strategy, outputRows }) => [strategy, outputRows]).sort()).toEqual([
      ["broadcastHash", 3],
      ["sortMerge", 5],
    ]);
  });

  test("explain draws the plan, with its reasons", async () => {
    const side = (count) => contextOn(sc.master, { optimize: false }).parallelize(pairsUpTo(count).reverse(), 2);
    const totals = side(20).reduceByKey((a, b) => a + b, 2);
    const plan = await totals
      .join(side(10), { strategy: "sortMerge" })
      .leftOuterJoin(side(5), { strategy: "auto" })
      .explain();
    const steady = plan.replace(/ at \S+:\d+/g, "").replace(/is \d+ B/, "is N B");
    await expect(`${steady}\n`).toMatchFileSnapshot("explained.txt");
  });
});
