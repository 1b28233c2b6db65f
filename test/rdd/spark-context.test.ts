import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { Context, HashPartitioner, RangePartitioner } from "rdd-ts";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { contextOn, onEveryExecutor } from "../support/executors.js";
import { failAtFirst } from "../support/markers.js";
import { newFolder } from "../support/scratch.js";

onEveryExecutor("what Spark's users reach for", (sc) => {
  test("runJob gives a result for each partition that is asked for, and computes no other", async () => {
    const seen = sc.collectionAccumulator();
    const numbers = sc.range(0, 6, 1, 3).mapAsync(async (n) => seen.add(n) ?? n);
    const results = await sc.runJob(numbers, async (rows, index) => [index, ...rows], [2, 0, 2]);
    expect(results).toEqual([
      [2, 4, 5],
      [0, 0, 1],
      [2, 4, 5],
    ]);
    expect(seen.value).toEqual([0, 1, 4, 5]);
    expect(await sc.runJob(numbers, () => {})).toEqual([undefined, undefined, undefined]);
    expect(await sc.runJob(numbers, () => 1, [])).toEqual([]);
    await expect(sc.runJob(numbers, () => 1, [3])).rejects.toThrow(/runJob at .*no partition 3. The RDD has 3/);
    await expect(sc.runJob(numbers, () => 1, { signal: AbortSignal.abort("enough") })).rejects.toBe("enough");
    expect(() => sc.runJob(numbers, () => 1, [-1])).toThrow(/an array of partition numbers/);
  });

  test.each([3, new HashPartitioner(3)])("the partitioning %s may come before the functions", async (target) => {
    const pairs = sc.parallelize(
      [
        ["a", 1],
        ["a", 2],
      ],
      2,
    );
    const sum = (a, b) => a + b;
    for (const [rdd, total] of [
      [pairs.reduceByKey(target, sum), 3],
      [pairs.foldByKey(0, target, sum), 3],
      [pairs.aggregateByKey("", target, (text, n) => `${text}<${n}>`, sum), "<1><2>"],
    ]) {
      expect([await rdd.collect(), rdd.partitioner]).toEqual([[["a", total]], new HashPartitioner(3)]);
    }
    expect(() => pairs.reduceByKey(target, sum, 2)).toThrow(/given twice/);
  });

  test("a string is its characters", async () => {
    expect(await sc.parallelize("ab😀").collect()).toEqual(["a", "b", "😀"]);
  });

  test("a histogram's last edge may be NaN", async () => {
    const rows = sc.parallelize([-0.01, 0, 1, 2, 3, 5, 11.01, 12, 199, 200, 200.1, Infinity, Number.NaN], 2);
    expect(await rows.histogram([0, 5, 11, 12, 200, Number.NaN])).toEqual([4, 1, 1, 2, 4]);
    expect(await rows.histogram([0, Infinity])).toEqual([11]);
    expect(() => rows.histogram([0, Number.NaN, 5])).toThrow(/only the last may be NaN/);
  });

  test("a range partitioner of 0 partitions has one", async () => {
    const none = sc.emptyRDD();
    const placed = none.partitionBy(new RangePartitioner(none.getNumPartitions(), none));
    expect(await placed.glom().collect()).toEqual([[]]);
    expect(await none.sortByKey({ numPartitions: 0 }).glom().collect()).toEqual([[]]);
  });

  test("a failed pipe names its arguments", async () => {
    const failing = sc.parallelize([1], 1).pipe("ls", ["-d", "no such file"]);
    await expect(failing.count()).rejects.toThrow("'ls' with the arguments [ '-d', 'no such file' ] exited with code");
  });

  class Version {
    constructor(readonly parts: number[]) {}
  }
  test.each([
    ["an instance", (n) => new Version([n]), (key) => key.parts[0]],
    ["a Map", (n) => new Map([["n", n]]), (key) => key.get("n")],
    ["a Set in an array", (n) => [new Set([n])], ([[n]]) => n],
    ["a typed array", (n) => Float64Array.of(n), (key) => key[0]],
    ["a RegExp", (n) => new RegExp(`${n}`), (key) => Number(key.source)],
  ])("sortBy with compare takes %s as its key", async (_, keyOf, numberOf) => {
    const shuffled = sc.range(0, 100, 1, 3).map((n) => (n * 37) % 100);
    const sorted = shuffled.sortBy(keyOf, { compare: (a, b) => numberOf(a) - numberOf(b), ascending: false });
    expect(await sorted.collect()).toEqual(Array.from({ length: 100 }, (_, at) => 99 - at));
  });
});

describe("a context", () => {
  const sc = contextOn("local[2]");
  const report = async () => {
    const path = join(newFolder(), "run.html");
    await sc.writeReport(path);
    return readFileSync(path, "utf8");
  };

  test("is known to its RDDs, and knows those that are kept", () => {
    const [first, second] = [sc.range(0, 4, 1, 2), sc.range(0, 1).cache()];
    expect([first.sparkContext === sc, first.context === sc]).toEqual([true, true]);
    expect(first.partitions).toEqual([{ index: 0 }, { index: 1 }]);
    first.persist("DISK_ONLY");
    expect([...sc.getPersistentRDDs().keys()]).toEqual([first.id, second.id]);
    expect(sc.getPersistentRDDs().get(first.id)).toBe(first);
    second.unpersist();
    expect([...sc.getPersistentRDDs().keys()]).toEqual([first.id]);
  });

  test("has the package's version", () => {
    expect(sc.version).toBe(JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8")).version);
  });

  test("stops at the end of an await using, and then makes no source", async () => {
    const own = new Context({ master: "inline" });
    {
      await using held = own;
      expect(held.isStopped).toBe(false);
    }
    expect(own.isStopped).toBe(true);
    const sources = Object.getOwnPropertyNames(Context.prototype).filter((name) => /File|Records|RDD$/.test(name));
    for (const operator of ["parallelize", "range", ...sources]) {
      const file = expect.stringContaining("spark-context.test.ts");
      expect(() => own[operator]("x")).toThrow(expect.objectContaining({ code: "RDD_STOPPED", operator, file }));
    }
  });

  test("keeps the descriptions of concurrent callers apart", async () => {
    const ended = [];
    const onJobEnd = ({ name, description }) => ended.push(`${name.split(" ")[0]} ${description}`);
    sc.on("jobEnd", onJobEnd);
    onTestFinished(() => void sc.off("jobEnd", onJobEnd));
    await Promise.all(
      ["count", "collect"].map(async (action) => {
        sc.setJobDescription(`<${action}>`);
        await setTimeout(1);
        await sc.range(0, 2)[action]();
        await sc.range(0, 2)[action]();
      }),
    );
    sc.setJobDescription(null);
    await sc.range(0, 2).first();
    expect(ended.sort()).toEqual([
      "collect <collect>",
      "collect <collect>",
      "count <count>",
      "count <count>",
      "first undefined",
    ]);
    const page = await report();
    expect(page).toMatch(/Job \d+: &(lt|#60);count/);
    expect(page).not.toContain("<count>");
    expect(() => sc.setJobDescription(7)).toThrow(/the description must be a string/);
  });

  test("draws failed attempts in the timeline, also of a job in which no task finished", async () => {
    const folder = newFolder();
    await sc.range(0, 1, 1, 1).foreach(() => failAtFirst(folder, "<flaky>", 2));
    await expect(sc.range(0, 1, 1, 1).foreach(() => failAtFirst(folder, "hopeless", 9))).rejects.toThrow();
    const [hopeless, flaky] = (await report()).split("<details").slice(1);
    expect([hopeless, flaky].map((job) => job.split('class="failed-attempt"').length - 1)).toEqual([4, 2]);
    expect(flaky).toMatch(/partition 0: failed after .*: injected fault in &(lt|#60);flaky/);
  });

  test("warns of a sparkConf entry that an option stands for, unless that is given too", async () => {
    const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const sparkConf = { "spark.sql.autoBroadcastJoinThreshold": -1, "spark.task.maxFailures": 2, "spark.cores.max": 4 };
    await new Context({ master: "inline", sparkConf, maxTaskAttempts: 2 }).stop();
    expect(warn.mock.calls).toEqual([
      [
        expect.stringMatching(
          /"spark.sql.autoBroadcastJoinThreshold" .* no effect.* option autoBroadcastJoinThreshold/,
        ),
      ],
    ]);
  });
});
