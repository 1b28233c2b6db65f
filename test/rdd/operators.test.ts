import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { onEveryExecutor } from "../support/executors.js";
import { mark, timesMarked } from "../support/markers.js";
import { newFolder } from "../support/scratch.js";

const add = (a, b) => a + b;
const upTo = (length) => Array.from({ length }, (_, n) => n);

onEveryExecutor("laziness", (sc) => {
  it("runs nothing before an action", async () => {
    const folder = newFolder();
    const before = sc.lastJob;
    const pairs = sc.range(0, 6, 1, 2).keyBy((n) => mark(folder, "row") ?? n % 2);
    const joined = pairs.cache().reduceByKey(add).join(pairs);
    joined.toDebugString();
    await sc.range(0, 4).count();
    expect(sc.lastJob.id).toBe((before?.id ?? -1) + 1);
    expect(timesMarked(folder, "row")).toBe(0);
    expect(await joined.count()).toBe(6);
    expect(timesMarked(folder, "row")).toBe(6);
  });

  it("reads a file that was written after the call", async () => {
    const path = join(newFolder(), "late.txt");
    const lines = sc.textFile(path).keyBy((line) => line);
    const doubled = lines.reduceByKey(add);
    writeFileSync(path, "a\na\n");
    expect(await doubled.collect()).toEqual([["a", "aa"]]);
  });

  it("computes only the rows that take needs", async () => {
    const seen = sc.accumulator(0);
    const rows = sc.range(0, 1e12, 1, 50).map((n) => seen.add(1) ?? n);
    expect(await rows.take(3)).toEqual([0, 1, 2]);
    expect([seen.value, sc.lastJob.stages[0].tasks]).toEqual([3, 1]);
  });

  it("takes from an endless generator", async () => {
    const endless = sc.range(0, 1).flatMap(function* () {
      for (let n = 0; ; n++) yield n;
    });
    expect(await endless.take(4)).toEqual([0, 1, 2, 3]);
  });

  it.each(["flatMap", "mapPartitions"])("closes a generator of %s that take leaves unfinished", async (operator) => {
    const folder = newFolder();
    const endless = sc.range(0, 1, 1, 1)[operator](function* () {
      try {
        for (let n = 0; ; n++) yield n;
      } finally {
        mark(folder, "closed");
      }
    });
    expect(await endless.take(2)).toEqual([0, 1]);
    expect(timesMarked(folder, "closed")).toBe(1);
  });

  it("keeps its place in expansions that are longer than a batch", async () => {
    const expanded = sc
      .parallelize([9000, 0, 1, 5000], 1)
      .keyBy(String)
      .flatMapValues((length) => (length === 5000 ? upTo(length).values() : upTo(length)))
      .filter(([, n]) => n % 3 === 0)
      .flatMap(([key, n]) => [n, key]);
    const expected = [9000, 1, 5000].flatMap((length) => upTo(length).flatMap((n) => (n % 3 ? [] : [n, `${length}`])));
    expect(await expanded.collect()).toEqual(expected);
  });

  it("copies the items of parallelize at the call", async () => {
    const items = [{ n: 1 }];
    const rdd = sc.parallelize(items);
    items[0].n = 2;
    expect(await rdd.collect()).toEqual([{ n: 1 }]);
  });
});

onEveryExecutor("operators", (sc) => {
  it("count ranges down, and past 32 bits", async () => {
    expect(await sc.range(5, -3, -3, 2).collect()).toEqual([5, 2, -1]);
    expect(await sc.range(2 ** 31 - 1, 2 ** 31 + 1).collect()).toEqual([2 ** 31 - 1, 2 ** 31]);
    expect(await sc.range(3, 0).collect()).toEqual([]);
  });

  it("keep order across batches and blocks", async () => {
    const grouped = sc.makeRDD(upTo(30_000), 3).keyBy((n) => n % 2);
    const groups = await grouped.groupByKey(2).collectAsMap();
    expect(groups.get(1)).toEqual(upTo(15_000).map((n) => 2 * n + 1));
  });

  it("join a hot key with more matches than a batch holds", async () => {
    const side = sc.range(0, 150, 1, 2).keyBy(() => "hot");
    const products = side.join(side).map(([, [a, b]]) => a * b);
    expect(await products.reduce(add)).toBe(upTo(150).reduce(add) ** 2);
  });

  it("reduce in partition order, past empty partitions", async () => {
    expect(await sc.parallelize(["a", "b", "c"], 7).reduce(add)).toBe("abc");
  });

  it("look up collectAsMap by value, and keep the last", async () => {
    const map = await sc
      .range(0, 4, 1, 2)
      .keyBy((n) => [n % 2])
      .collectAsMap();
    expect([map.size, map.get([0]), map.get([1])]).toEqual([2, 2, 3]);
  });

  it("keep a cache safe from a function that changes its rows", async () => {
    const cached = sc.parallelize([{ n: 1 }]).cache();
    const changed = cached.map((row) => ++row.n);
    expect([await changed.collect(), await changed.collect()]).toEqual([[2], [2]]);
  });

  it("give back class instances after a shuffle", async () => {
    class Point {
      x = 3;
    }
    const points = sc.range(0, 1).map((n) => [n, new Point()]);
    const [[, [point]]] = await points.groupByKey().collect();
    expect(point).toStrictEqual(new Point());
  });

  it("run a lineage thousands deep", async () => {
    let rdd = sc.range(0, 2, 1, 1);
    for (let depth = 0; depth < 2000; depth++)
      rdd = depth < 1000 ? rdd.keyBy(String).values() : rdd.glom().flatMap(Object);
    expect(await rdd.collect()).toEqual([0, 1]);
  });

  it("do not double the work with each round of a self-join", async () => {
    let rdd = sc.parallelize([["a", 1]]).reduceByKey(add);
    for (let round = 0; round < 40; round++) rdd = rdd.join(rdd).mapValues(([a, b]) => a + b);
    expect(await rdd.collect()).toEqual([["a", 2 ** 40]]);
  });
});
