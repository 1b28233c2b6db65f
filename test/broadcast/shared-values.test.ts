import { threadId } from "node:worker_threads";
import { HashPartitioner, perWorker } from "rdd-ts";
import { expect, it } from "vitest";
import { expectBlamed, rejectionOf } from "../support/call-sites.js";
import { contextOn, onEveryExecutor, shuffledBytes, stagesOf } from "../support/executors.js";
import { failAtFirst, meet, timesMarked } from "../support/markers.js";
import { newFolder } from "../support/scratch.js";

it("decodes a broadcast once on each worker, over many tasks and jobs", async () => {
  const sc = contextOn("local[2]");
  const table = sc.broadcast({ rows: [1, 2, 3] });
  const copies = perWorker(() => new Set());
  for (let job = 0; job < 3; job++) {
    const folder = newFolder();
    const seen = sc.range(0, 8, 1, 8).map((n) => {
      meet(folder, `${n % 2}`, `${1 - (n % 2)}`);
      return [threadId, copies.value.add(table.value).size];
    });
    expect([...(await seen.collectAsMap()).values()]).toEqual([1, 1]);
  }
});

onEveryExecutor("a broadcast", (sc) => {
  it("serves a manual hash join that shuffles nothing", async () => {
    const byKey = new HashPartitioner(3);
    const large = sc
      .range(0, 6)
      .keyBy((n) => [n % 3])
      .partitionBy(byKey);
    await large.count();
    const small = sc.parallelize(["zero", "one"]).keyBy((name) => [name === "one" ? 1 : 0]);
    const names = sc.broadcast(await small.collectAsMap());
    const joined = large.mapPartitions(
      function* (rows) {
        for (const [key, n] of rows) if (names.value.has(key)) yield [key, `${n} ${names.value.get(key)}`];
      },
      { preservesPartitioning: true },
    );
    expect((await joined.groupByKey().values().collect()).flat().sort()).toEqual([
      "0 zero",
      "1 one",
      "3 zero",
      "4 one",
    ]);
    expect(joined.partitioner).toBe(byKey);
    expect([stagesOf(sc), shuffledBytes(sc)]).toEqual([["shuffleMap skipped", "result"], 0]);
  });

  it("may hold functions, instances and other broadcasts", async () => {
    class Scale {
      factor = 10;
      apply(n) {
        return n * this.factor;
      }
    }
    const scale = sc.broadcast(new Scale());
    const outer = sc.broadcast({ scale, next: (n) => n + 1 });
    const nothing = sc.broadcast(undefined);
    const rdd = sc.range(1, 3).map((n) => nothing.value ?? outer.value.next(outer.value.scale.value.apply(n)));
    expect(await rdd.collect()).toEqual([11, 21]);
  });
});

onEveryExecutor("an accumulator", (sc) => {
  it("adds on the driver and in tasks, in numbers or bigints", async () => {
    const [small, large] = [sc.accumulator(100), sc.accumulator(2n ** 60n)];
    small.add(0.5);
    await sc
      .range(0, 10, 1, 3)
      .map((n) => small.add(n) ?? large.add(1n))
      .count();
    expect([small.value, large.value]).toEqual([145.5, 2n ** 60n + 10n]);
  });

  it.each([
    ["a result", (rdd) => rdd],
    ["a shuffle", (rdd) => rdd.groupByKey()],
    ["a cache", (rdd) => rdd.cache()],
  ])("counts once when tasks that make %s are retried", async (_, finish) => {
    const [folder, rows] = [newFolder(), sc.accumulator(0)];
    const flaky = sc.range(0, 30, 1, 3).keyBy((n) => {
      rows.add(1);
      if (n % 10 === 7) failAtFirst(folder, n, 2);
      return n;
    });
    expect(await finish(flaky).count()).toBe(30);
    expect([rows.value, timesMarked(folder, 17)]).toEqual([30, 3]);
  });

  it("keeps the additions of async tasks apart from the driver's and each other's", async () => {
    const [folder, total] = [newFolder(), sc.accumulator(0)];
    const rdd = sc.range(0, 4, 1, 4).mapPartitions(async ([n]) => {
      await new Promise((resolve) => setTimeout(resolve, 1));
      total.add(1);
      return [failAtFirst(folder, n)];
    });
    const jobs = Promise.all([rdd.count(), rdd.count()]);
    total.add(100);
    await jobs;
    expect(total.value).toBe(108);
  });

  it("cannot be read in a task", async () => {
    const total = sc.accumulator(0);
    const reading = sc.range(0, 1).map(() => total.value);
    const error = await rejectionOf(reading.count());
    expectBlamed(error, "map", import.meta.filename);
    expect(error.code).toBe("RDD_ACCUMULATOR");
  });
});
