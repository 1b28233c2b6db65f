import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Context, HashPartitioner, StorageLevel } from "rdd-ts";
import seedrandom from "seedrandom";
import { expect, test, vi } from "vitest";
import { nestedLoop } from "../../join/reference.js";
import { stagesOf } from "../../support/executors.js";
import { mark, timesMarked } from "../../support/markers.js";
import { upTo } from "../../support/rows.js";
import { newFolder } from "../../support/scratch.js";

const add = (a, b) => a + b;
const bag = (rows) => rows.map((row) => JSON.stringify(row)).sort();

class Point {
  constructor(x) {
    this.x = x;
  }
  get doubled() {
    return 2 * this.x;
  }
}

export function operators(sc: Context): void {
  // Key 0 is hot, and each side has keys that the other lacks.
  const lefts = upTo(600).map((n) => [n % 2 ? 0 : n % 40, `left ${n}`]);
  const rights = upTo(30).map((n) => [(3 * n) % 60, `right ${n}`]);

  test.each(["cogroup", "broadcastHash", "shuffleHash", "sortMerge", "partialBroadcast", "auto"])(
    "a join by %s",
    async (strategy) => {
      const rows = await sc.parallelize(lefts, 3).leftOuterJoin(sc.parallelize(rights, 2), { strategy }).collect();
      const pairs = nestedLoop("leftOuter", lefts, rights, (left, right) => left[0] === right[0]);
      expect(bag(rows)).toEqual(bag(pairs.map(([left, right]) => [left[0], [left[1], right?.[1]]])));
      expect(sc.lastJob.joins).toMatchObject([{ strategy: strategy === "auto" ? "broadcastHash" : strategy }]);
    },
  );

  test('"auto" shuffles two sides that it measures to be large', async () => {
    const large = () => sc.range(0, 300_000).map((n) => [n, `${n}`.padEnd(60, "x")]);
    expect(await large().join(large(), { strategy: "auto" }).count()).toBe(300_000);
    expect(sc.lastJob.joins).toMatchObject([{ strategy: "sortMerge" }]);
  });

  test.each(["broadcastNestedLoop", "cartesian"])("a keyless join by %s", async (strategy) => {
    const below = (left, right) => left < right;
    const rows = await sc.range(0, 9).joinOn(sc.range(0, 5), below, { strategy }).collect();
    expect(bag(rows)).toEqual(bag(nestedLoop("inner", upTo(9), upTo(5), below)));
  });

  test("sortBy", async () => {
    const shuffled = sc.range(0, 10_000).map((n) => (n * 7919) % 10_000);
    expect(await shuffled.sortBy((n) => n, { numPartitions: 3 }).collect()).toEqual(upTo(10_000));
  });

  test("a sort that spills, streamed in order over several fetches", async () => {
    const count = 300_000;
    const sorted = sc
      .range(0, count)
      .map((n) => [(n * 7919) % count, `${n}`.padEnd(100, "x")])
      .repartitionAndSortWithinPartitions(new HashPartitioner(1));
    let inPlace = 0;
    for await (const [key] of sorted) if (key === inPlace) inPlace++;
    expect(inPlace).toBe(count);
    expect(sc.lastJob.stages.at(-1).spilledBytes).toBeGreaterThan(0);
  });

  test("a stream of a table that is split inside quotes, with a folder ruled out", async () => {
    const folder = newFolder();
    for (const [name, text] of Object.entries({ "k=1": `a,b\n1,"${"x,y\n".repeat(40)}"\n2,z\n`, "k=2": '"' })) {
      mkdirSync(join(folder, name));
      writeFileSync(join(folder, name, "rows.csv"), text);
    }
    const seen = [];
    for await (const { a, k } of sc.csvFile(folder, 3).filter((row) => Number(row.k) % 2 === 1)) seen.push(a + k);
    expect(seen).toEqual(["11", "21"]);
  });

  test("a stream can be left early", async () => {
    for await (const row of sc.range(7, 100)) {
      expect(row).toBe(7);
      break;
    }
    expect(await sc.range(0, 3).collect()).toEqual([0, 1, 2]);
  });

  test("class instances, a package, a broadcast and an accumulator", async () => {
    const [seen, offset] = [sc.accumulator(0), sc.broadcast(new Point(50))];
    const rows = await sc
      .parallelize(upTo(4).map((n) => [n, new Point(n)]))
      .repartition(3)
      .map(([n, point]) => {
        seen.add(n);
        return [new Point(point.doubled + offset.value.doubled), seedrandom(`${n}`)()];
      })
      .collect();
    expect(rows.sort(([a], [b]) => a.x - b.x)).toStrictEqual(
      upTo(4).map((n) => [new Point(2 * n + 100), seedrandom(`${n}`)()]),
    );
    expect(seen.value).toBe(6);
  });

  test.each(["MEMORY_ONLY", "DISK_ONLY"])("a cache at %s computes once, until unpersist", async (level) => {
    const folder = newFolder();
    const cached = sc
      .range(0, 4, 1, 2)
      .map((n) => {
        mark(folder, n);
        return n;
      })
      .persist(StorageLevel[level]);
    expect([await cached.first(), await cached.sum(), await cached.count()]).toEqual([0, 6, 4]);
    expect(upTo(4).map((n) => timesMarked(folder, n))).toEqual([1, 1, 1, 1]);
    await cached.unpersist();
    expect(await cached.sum()).toBe(6);
    expect(upTo(4).map((n) => timesMarked(folder, n))).toEqual([2, 2, 2, 2]);
  });

  test.each(["checkpoint", "localCheckpoint"])("%s fixes the rows and cuts the lineage", async (method) => {
    const random = sc.range(0, 6).map(() => Math.random());
    random[method]();
    expect(await random.collect()).toEqual(await random.collect());
    expect(random.toDebugString()).toContain("CheckpointRDD");
  });

  const records = upTo(50).map((n) => ({ id: `${n}`, name: `é "${n}", ok` }));
  test.each([
    ["saveAsTextFile", "textFile", records.map(({ name }) => name)],
    ["saveAsCsv", "csvFile", records],
    ["saveAsJsonl", "jsonlFile", records],
    ["saveAsParquet", "parquetFile", records],
    ["saveAsObjectFile", "objectFile", records],
  ])("%s, then %s", async (save, read, rows) => {
    const folder = newFolder();
    await sc.parallelize(rows, 2)[save](join(folder, "out"));
    expect(await sc[read](join(folder, "out")).collect()).toEqual(rows);
    expect(readdirSync(folder)).toEqual(["out"]);
  });

  test("empty RDDs and no partitions", async () => {
    const [none, blank, one] = [sc.emptyRDD(), sc.parallelize([], 2), sc.parallelize([[1, 2]], 2)];
    expect(await none.collect()).toEqual([]);
    expect(await none.reduceByKey(add, 2).cache().glom().collect()).toEqual([[], []]);
    expect(await none.groupByKey().count()).toBe(0);
    expect(await blank.sortByKey().collect()).toEqual([]);
    expect(await one.fullOuterJoin(none).collect()).toEqual([[1, [2, undefined]]]);
    expect(await sc.union([none, one.reduceByKey(add), sc.range(0, 1), blank]).collect()).toEqual([[1, 2], 0]);
    expect(await one.cartesian(none).count()).toBe(0);
    for await (const row of blank.union(none)) expect.unreachable(`${row}`);
  });

  test("lastJob tells what ran and what was skipped", async () => {
    const sums = sc
      .range(0, 100, 1, 2)
      .map((n) => [n % 5, n])
      .reduceByKey(add, 3);
    await sums.count();
    expect(sc.lastJob.stages).toMatchObject([{ tasks: 2, shuffleWriteRows: 10 }, { tasks: 3 }]);
    await sums.count();
    expect(stagesOf(sc)).toEqual(["shuffleMap skipped", "result"]);
  });

  test("the driver prints what tasks log", async ({ onTestFinished }) => {
    const write = vi.spyOn(process.stdout, "write").mockReturnValue(true);
    onTestFinished(() => write.mockRestore());
    await sc.range(0, 2).foreach((n) => console.log("row %d", n));
    expect(write.mock.calls.map(([text]) => text).sort()).toEqual(["row 0\n", "row 1\n"]);
  });
}
