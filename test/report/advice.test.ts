import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { HashPartitioner } from "rdd-ts";
import { expect, test } from "vitest";
import { onEveryExecutor } from "../support/executors.js";
import { add, ordersAndUsers, pageRank } from "./jobs.js";

onEveryExecutor("advice", (sc) => {
  const byKey = new HashPartitioner(4);
  const pairs = () => sc.range(0, 4000, 1, 4).map((n) => [n % 1000, n]);
  const adviceOn = async (rdd) => {
    await rdd.count();
    return sc.lastJob.advice;
  };

  /** There is one piece of advice, and it points at a line that ends in `// blamed`. */
  function expectOnly(advice, kind: string, message: RegExp) {
    expect(advice).toEqual([
      { kind, message: expect.stringMatching(message), file: expect.any(String), line: expect.any(Number) },
    ]);
    const [{ file, line }] = advice;
    expect(readFileSync(file, "utf8").split("\n")[line - 1]).toMatch(/\/\/ blamed$/);
    expect(advice[0].message).toContain(`advice.test.ts:${line} `);
  }

  test("a map that drops a partitioner", async () => {
    const placed = () => pairs().partitionBy(byKey);
    const doubled = placed().map(([key, n]) => [key, 2 * n]); // blamed
    const advice = await adviceOn(doubled.filter(([, n]) => n > 0).reduceByKey(add, byKey));
    expectOnly(advice, "droppedPartitioner", /dropped HashPartitioner\(4\), so reduceByKey .* use mapValues/);

    const kept = placed().mapValues((n) => 2 * n);
    const rekeyed = placed().map(([key, n]) => [key + 1, n]);
    for (const rdd of [kept, rekeyed]) expect(await adviceOn(rdd.reduceByKey(add, byKey))).toEqual([]);
  });

  test("an RDD that two jobs compute", async () => {
    const squares = sc.range(0, 100).map((n) => n * n); // blamed
    expect(await adviceOn(squares)).toEqual([]);
    expectOnly(await adviceOn(squares.filter((n) => n > 9)), "computedTwice", /Add \.cache\(\)/);

    const cached = pairs().cache();
    for (const rdd of [cached, cached, cached.filter(([key]) => key > 9)]) expect(await adviceOn(rdd)).toEqual([]);
  });

  test("an RDD that two stages of one job compute", async () => {
    const rows = sc.range(0, 100).map((n) => [n % 10, n]); // blamed
    const bothWays = (rdd) => rdd.reduceByKey(add, byKey).join(rdd.reduceByKey(Math.max, byKey));
    expectOnly(await adviceOn(bothWays(rows)), "computedTwice", /more than once/);
    expect(await adviceOn(bothWays(pairs().cache()))).toEqual([]);
  });

  test("a look at some rows, a sort and a reused shuffle are not repeated work", async () => {
    const rows = pairs();
    await rows.take(3);
    expect(await adviceOn(rows)).toEqual([]);
    const totals = pairs().reduceByKey(add);
    for (const rdd of [pairs().sortByKey(), pairs().zipWithIndex(), totals, totals])
      expect(await adviceOn(rdd)).toEqual([]);
  });

  test("an RDD that is shuffled twice", async () => {
    const rows = sc.range(0, 4000, 1, 4).map((n) => [n % 1000, n]); // blamed
    expect(await adviceOn(rows.cache().groupByKey(byKey))).toEqual([]);
    expectOnly(await adviceOn(rows.join(pairs(), byKey)), "shuffledTwice", /partitionBy\(new HashPartitioner\(4\)\)/);

    const placed = pairs().partitionBy(byKey).cache();
    for (const rdd of [placed.groupByKey(byKey), placed.join(pairs(), byKey)]) expect(await adviceOn(rdd)).toEqual([]);
  });

  test("a shuffled join with a small side", async () => {
    const { orders, users } = ordersAndUsers(sc);
    const joined = orders.join(users); // blamed
    expectOnly(await adviceOn(joined), "couldBroadcast", /strategy: "broadcastHash", build: "right"/);
    expect(await adviceOn(joined)).toEqual([]);
  });

  test.each([
    ["it is broadcast", 100, (orders, users) => orders.join(users, { strategy: "broadcastHash", build: "right" })],
    ["the engine chooses", 100, (orders, users) => orders.join(users, { strategy: "auto" })],
    ["it cannot be broadcast", 100, (orders, users) => orders.rightOuterJoin(users)],
    ["it is not small", 40_000, (orders, users) => orders.join(users)],
  ])("a join's other side is not mentioned if %s", async (_, userCount, join) => {
    const { orders, users } = ordersAndUsers(sc, 40_000, userCount);
    expect(await adviceOn(join(orders, users))).toEqual([]);
  });

  test("a hot key", async () => {
    const skewed = () => sc.range(0, 20_000, 1, 4).map((n) => [n % 4 ? "guest" : `user ${n}`, n]);
    const groups = skewed().groupByKey(8); // blamed
    expectOnly(await adviceOn(groups), "skew", /about [678]\d% of its 20,000 rows have the key 'guest'.*reduceByKey/);
    expect(await adviceOn(skewed().reduceByKey(add, 8))).toEqual([]);

    const users = () => sc.range(0, 20_000, 1, 4).map((n) => [n ? `user ${n}` : "guest", n]);
    const joined = skewed().join(users(), 8); // blamed
    expectOnly(await adviceOn(joined), "skew", /partialBroadcast/);
    expect(await adviceOn(skewed().join(users(), { strategy: "partialBroadcast", numPartitions: 8 }))).toEqual([]);
  });

  test("keys that are as common as each other are not skewed", async () => {
    for (const [keys, partitions] of [
      [2, 4],
      [10, 64],
      [50, 200],
      [5000, 8],
    ]) {
      const rows = sc.range(0, 60_000, 1, 2).map((n) => [n % keys, n]);
      expect(await adviceOn(rows.groupByKey(partitions))).toEqual([]);
    }
  });

  test("a large captured value", async () => {
    const table = Array.from({ length: 50_000 }, (_, n) => `name ${n}`);
    const named = sc.range(0, 9).map((n) => table[n]); // blamed
    expectOnly(await adviceOn(named), "largeCapture", /captures `table`.*sc\.broadcast/);

    const shared = sc.broadcast(table);
    expect(await adviceOn(sc.range(0, 9).map((n) => shared.value[n]))).toEqual([]);
  });

  test("a proper PageRank gets none", async () => {
    expect(await adviceOn(pageRank(sc, 10))).toEqual([]);
  });
});

test("the flights example gets none", async () => {
  const script = `
    import { Context } from "rdd-ts";
    const { parquetFile } = Context.prototype;
    Context.prototype.parquetFile = function (...args) {
      this.on("jobEnd", ({ advice }) => console.error(JSON.stringify(advice)));
      return parquetFile.apply(this, args);
    };
    await import("./examples/flights.mjs");`;
  const cwd = fileURLToPath(new URL("../..", import.meta.url));
  const { stderr } = await promisify(execFile)(process.execPath, ["--input-type=module", "-e", script], { cwd });
  expect(stderr).toBe("[]\n");
});
