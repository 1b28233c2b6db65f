import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Context, HashPartitioner } from "rdd-ts";
import { describe, expect, it, onTestFinished } from "vitest";
import { rejectionOf } from "../support/call-sites.js";
import { HARMS, harm, scratchBytes, scratchFiles } from "../support/damage.js";
import { MASTERS } from "../support/executors.js";
import { failAtFirst, mark, timesMarked } from "../support/markers.js";
import { upTo } from "../support/rows.js";
import { newFolder } from "../support/scratch.js";

const ROWS = 8000;
const sorted = (numbers) => numbers.toSorted((a, b) => a - b);
const add = (a, b) => a + b;

describe.each(MASTERS)("on %s", (master) => {
  /** By default every block is on disk. `runs` tells how often each partition of `source` has been computed. */
  function setUp(options = {}) {
    const [localDir, marks] = [newFolder(), newFolder()];
    const sc = new Context({ master, localDir, memory: 256, strictClosures: true, ...options });
    onTestFinished(() => sc.stop());
    const source = sc.range(0, ROWS, 1, 4).mapPartitionsWithIndex((index, rows) => {
      mark(marks, index);
      return rows;
    });
    const runs = () => upTo(4).map((index) => timesMarked(marks, index));
    return { sc, localDir, marks, source, runs, files: (prefix?) => scratchFiles(localDir, prefix) };
  }

  it("counts no rows or accumulator updates of a failed or recomputed task", async () => {
    const { sc, source, marks, files } = setUp();
    const seen = sc.accumulator(0);
    const dies = master !== "inline";
    const rdd = source
      .map((n) => {
        seen.add(1);
        if (n === 1999) failAtFirst(marks, "throw", 3);
        if (n === 5999 && dies) {
          mark(marks, "exit");
          if (timesMarked(marks, "exit") < 3) process.exit(1);
        }
        return n;
      })
      .repartition(3);
    expect(sorted(await rdd.collect())).toEqual(upTo(ROWS));
    harm("deleted", files());
    expect([await rdd.count(), seen.value]).toEqual([ROWS, ROWS]);
  });

  it.each(HARMS)("recomputes only the shuffle or cache file that was %s", async (how) => {
    const { source, runs, files } = setUp();
    const cached = source.persist("DISK_ONLY");
    await cached.count();
    harm(how, files().slice(0, 1));
    expect([await cached.collect(), sorted(runs())]).toEqual([upTo(ROWS), [1, 1, 1, 2]]);
    const shuffled = cached.repartition(3);
    const first = await shuffled.glom().collect();
    cached.unpersist();
    await expect.poll(() => files().length).toBe(4);
    harm(how, files().slice(0, 1));
    expect([await shuffled.glom().collect(), runs().reduce(add)]).toEqual([first, 6]);
  });

  it("recomputes a chain of shuffles when the whole folder goes", async () => {
    const { source, runs, localDir } = setUp();
    const rdd = source
      .repartition(3)
      .repartition(5)
      .sortBy((n) => n);
    await rdd.count();
    rmSync(localDir, { recursive: true });
    expect(await Promise.all([rdd.collect(), rdd.count()])).toEqual([upTo(ROWS), ROWS]);
    expect(runs()).toEqual([2, 2, 2, 2]);
  });

  it.each(HARMS)("survives shuffle, spill and result files being %s during a job", async (how) => {
    const { source, marks, localDir } = setUp();
    const rdd = source
      .sortBy((n) => n, { numPartitions: 3 })
      .map((n) => {
        if (n % 1500 === 0 && timesMarked(marks, `at ${n}`) === 0) {
          mark(marks, `at ${n}`);
          harm(how, scratchFiles(localDir));
        }
        return n;
      });
    expect(await rdd.collect()).toEqual(upTo(ROWS));
  });

  it("zips the keys of a spilled aggregation with their own values", async () => {
    const { source } = setUp();
    const sums = source.map((n) => [`${n}`.padEnd(100), n]).reduceByKey(add, 1);
    const pairs = await sums.keys().zip(sums.values()).collect();
    expect([pairs.length, pairs.filter(([key, n]) => Number(key) !== n).length]).toEqual([ROWS, 0]);
  });

  it("never mixes two runs of random keys", async () => {
    const { source, files } = setUp();
    const rdd = source
      .keyBy(() => Math.random())
      .partitionBy(new HashPartitioner(4))
      .values();
    await rdd.count();
    for (const how of HARMS) {
      harm(how, files().slice(0, 1));
      const outcome = await rdd.collect().then(sorted, (error) => error.code);
      if (outcome !== "RDD_NOT_REPEATABLE") expect(outcome).toEqual(upTo(ROWS));
      expect(sorted(await rdd.collect())).toEqual(upTo(ROWS));
    }
  });

  it("fails an iteration whose random keys change between two partitions", async () => {
    const { source, files } = setUp();
    const rdd = source
      .keyBy(() => Math.random())
      .partitionBy(new HashPartitioner(8))
      .values();
    const iterate = async () => {
      let seen = 0;
      for await (const _ of rdd) if (++seen === 1500) harm("deleted", files());
    };
    expect((await rejectionOf(iterate())).code).toBe("RDD_NOT_REPEATABLE");
    expect(sorted(await rdd.collect())).toEqual(upTo(ROWS));
  });

  it("settles on one version of a random cache that does not fit", async () => {
    const { source } = setUp();
    const random = source.map((n) => [n, Math.random()]).persist("MEMORY_ONLY");
    const left = random.partitionBy(new HashPartitioner(2));
    const right = random.repartition(3).partitionBy(new HashPartitioner(2));
    await left.count();
    await right.count();
    const agreeing = left.join(right).filter(([, [a, b]]) => a === b);
    expect(await agreeing.count({ signal: AbortSignal.timeout(40_000) })).toBe(ROWS);
  });

  it.each([
    ["MEMORY_ONLY", "64MB", 1, false],
    ["MEMORY_ONLY", 256, 2, false],
    ["MEMORY_AND_DISK", "64MB", 1, false],
    ["MEMORY_AND_DISK", 256, 1, true],
    ["DISK_ONLY", "64MB", 1, true],
  ])("persists %s under a budget of %s", async (level, memory, times, isOnDisk) => {
    const { source, runs, files } = setUp({ memory });
    source.persist(level);
    await source.count();
    expect([await source.collect(), runs()]).toEqual([upTo(ROWS), Array(4).fill(times)]);
    expect(files().length > 0).toBe(isOnDisk);
    expect(source.toDebugString().includes("CachedPartitions: 4")).toBe(times === 1);
  });

  it("evicts the cache that was used least recently", async () => {
    const { sc, marks } = setUp({ memory: "2MB" });
    const [a, b, c] = ["a", "b", "c"].map((name) =>
      sc
        .range(0, 1, 1, 1)
        .flatMap(() => {
          mark(marks, name);
          return Array.from({ length: 50_000 }, (_, n) => n + 0.1);
        })
        .persist("MEMORY_ONLY"),
    );
    for (const rdd of [a, b, a, c, a, c, b]) expect(await rdd.count()).toBe(50_000);
    expect(["a", "b", "c"].map((name) => timesMarked(marks, name))).toEqual([1, 2, 1]);
  });

  it.each(["checkpoint", "localCheckpoint"])("%s cuts the lineage and fixes random rows", async (method) => {
    class Draw {
      value = Math.random();
    }
    const checkpointDir = newFolder();
    const { source, runs, files, localDir } = setUp({ checkpointDir });
    const partitioner = new HashPartitioner(3);
    const rdd = source
      .keyBy((n) => n)
      .partitionBy(partitioner)
      .mapValues(() => new Draw());
    rdd.persist("MEMORY_ONLY")[method]();
    const shuffled = rdd.repartition(2);
    const first = await shuffled.collect();
    expect(first[0][1]).toBeInstanceOf(Draw);
    expect(rdd.toDebugString()).not.toContain("ShuffledRDD");
    expect(rdd.partitioner).toBe(partitioner);
    harm("deleted", files("output"));
    const values = (rows) => sorted(rows.map(([, draw]) => draw.value));
    expect(values(await shuffled.collect())).toEqual(values(first));
    expect([values(await rdd.collect()), runs()]).toEqual([values(first), [1, 1, 1, 1]]);
    const parts = scratchFiles(method === "checkpoint" ? checkpointDir : localDir, "part");
    for (const how of HARMS.toReversed()) {
      harm(how, parts);
      expect((await rejectionOf(rdd.collect())).code).toBe("RDD_CHECKPOINT");
    }
  });

  it("releases the shuffles and caches that nobody can reach", async () => {
    const { sc, localDir } = setUp();
    const round = () => {
      const offset = sc.broadcast(1);
      return sc
        .range(0, ROWS, 1, 2)
        .map((n) => n + offset.value)
        .persist("DISK_ONLY")
        .repartition(2)
        .count();
    };
    await round();
    const oneRound = scratchBytes(localDir);
    const isReleased = async () => {
      const before = scratchBytes(localDir);
      await round();
      return scratchBytes(localDir) < before && scratchBytes(localDir) <= 3 * oneRound;
    };
    for (const _ of upTo(10)) await round();
    await expect.poll(isReleased, { timeout: 20_000 }).toBe(true);
  });

  it("names localDir when it cannot be written, and works once it can", async () => {
    const blocker = join(newFolder(), "file");
    writeFileSync(blocker, "");
    const { source, sc } = setUp({ localDir: blocker });
    const rdd = source.repartition(2);
    expect(await rejectionOf(rdd.count())).toMatchObject({
      code: "RDD_LOCAL_DIR",
      message: expect.stringContaining("localDir"),
    });
    rmSync(blocker);
    expect(await rdd.count()).toBe(ROWS);
    await sc.stop();
    expect(readdirSync(blocker)).toEqual([]);
  });
});
