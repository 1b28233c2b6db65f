import { execFileSync } from "node:child_process";
import { Context } from "rdd-ts";
import { expect, it } from "vitest";
import { contextOn, MASTERS, onEveryExecutor } from "../support/executors.js";
import { failAtFirst, mark, timesMarked } from "../support/markers.js";
import { drain } from "../support/pipelines.js";
import { pairsUpTo, upTo } from "../support/rows.js";
import { newFolder } from "../support/scratch.js";

onEveryExecutor("asynchronous operators", (sc) => {
  const rdd = sc.parallelize(upTo(40), 4);
  const late = rdd.mapAsync((n) => new Promise((resolve) => setTimeout(resolve, 3 - (n % 4), n)));

  it("keep the order, whatever follows", async () => {
    expect(await late.collect()).toEqual(upTo(40));
    expect(await late.mapPartitions((rows) => [[...rows].length]).collect()).toEqual([10, 10, 10, 10]);
    expect(await late.coalesce(1).collect()).toEqual(upTo(40));
    for (const [left, right] of [
      [late, rdd],
      [rdd, late],
      [late, late],
    ]) {
      expect(await left.zip(right).collect()).toEqual(pairsUpTo(40));
    }
  });

  it("can follow synchronous partitions in one task", async () => {
    const mixed = rdd.union(late).coalesce(1);
    expect(await mixed.mapPartitions((rows) => rows).collect()).toEqual([...upTo(40), ...upTo(40)]);
    expect(await mixed.zip(mixed).count()).toBe(80);
  });

  it("reach the concurrency limit and never pass it", async () => {
    const gauges = sc.parallelize([0], 1).flatMap(() => Array(30).fill({ running: 0 }));
    const peaks = gauges.mapAsync(
      async (gauge) => {
        const running = ++gauge.running;
        await new Promise((resolve) => setImmediate(resolve));
        gauge.running--;
        return running;
      },
      { concurrency: 3 },
    );
    expect(await peaks.max()).toBe(3);
  });

  it("report a rejection", async () => {
    const failing = rdd.mapAsync(async (n) => (n > 35 ? Promise.reject(new Error("no luck")) : n));
    await expect(failing.collect()).rejects.toThrow(/mapAsync.*no luck/s);
  });

  it("take promises, generators and async generators for partitions", async () => {
    for (const f of [
      async (rows) => [...rows],
      function* (rows) {
        yield* rows;
      },
      async function* (rows) {
        yield* rows;
      },
    ]) {
      expect(await rdd.mapPartitions(f).mapPartitions(f).collect()).toEqual(upTo(40));
    }
  });
});

for (const master of [...MASTERS, "local[1]"]) {
  const sc = contextOn(master);
  const endless = (folder) =>
    sc.parallelize([0], 1).mapPartitions(function* () {
      try {
        for (let n = 0; ; n++) {
          if (n % 1000 === 0) mark(folder, "thousand");
          yield n;
        }
      } finally {
        mark(folder, "closed");
      }
    });

  it(`for await holds a task back while other jobs run, and break ends it, on ${master}`, async () => {
    const folder = newFolder();
    for await (const row of endless(folder)) {
      expect(await sc.parallelize(upTo(9), 3).count()).toBe(9);
      if (row === 20) break;
    }
    await expect.poll(() => timesMarked(folder, "closed")).toBe(1);
    expect(timesMarked(folder, "thousand")).toBeLessThan(200);
  });

  it(`for await repeats no row after a retry on ${master}`, async () => {
    const folder = newFolder();
    const flaky = contextOn(master, { maxTaskAttempts: 2 })
      .parallelize(upTo(60_000), 1)
      .map((n) => (n === 59_000 ? (failAtFirst(folder, "row") ?? n) : n));
    expect(await drain(flaky)).toEqual(upTo(60_000));
    expect(timesMarked(folder, "row")).toBe(2);
  });

  it(`toLocalIterator obeys a signal on ${master}`, async () => {
    const controller = new AbortController();
    const rows = endless(newFolder()).toLocalIterator({ signal: controller.signal });
    expect((await rows.next()).value).toBe(0);
    controller.abort();
    await expect(rows.next()).rejects.toThrow(/abort|cancel/i);
  });

  it(`an abandoned iterator lets the process exit on ${master}`, () => {
    const script = `import { Context } from "rdd-ts";
      const rdd = new Context({ master: "${master}" }).parallelize([0], 1);
      const rows = rdd.mapPartitions(function* () { for (;;) yield 7; }).toLocalIterator();
      console.log(String((await rows.next()).value));`;
    const output = execFileSync(process.execPath, ["--input-type=module", "-e", script], { timeout: 40_000 });
    expect(`${output}`).toBe("7\n");
  });

  it(`await using stops a context on ${master}`, async () => {
    let rdd: { count(): Promise<number> };
    {
      await using scoped = new Context({ master });
      rdd = scoped.parallelize([1]);
      expect(await rdd.count()).toBe(1);
    }
    await expect((async () => rdd.count())()).rejects.toThrow(/stopped/);
  });
}
