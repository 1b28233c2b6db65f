import { HashPartitioner, RangePartitioner } from "rdd-ts";
import { expect, it } from "vitest";
import { contextOn, onEveryExecutor } from "../support/executors.js";
import { mark, timesMarked } from "../support/markers.js";
import { pairsUpTo, upTo } from "../support/rows.js";
import { newFolder } from "../support/scratch.js";

onEveryExecutor("ranges", (sc) => {
  it("are balanced, however skewed the input partitions", async () => {
    const skewed = sc.parallelize(pairsUpTo(20_000), 1).union(sc.parallelize(pairsUpTo(70), 7));
    const sizes = await skewed
      .sortByKey({ numPartitions: 4 })
      .glom()
      .map((rows) => rows.length)
      .collect();
    expect(sizes).toHaveLength(4);
    for (const size of sizes) expect(Math.abs(size - 5000)).toBeLessThan(1000);
  });

  // Inline runs the original function, which sees the variable change.
  it.skipIf(sc === contextOn("inline"))("use a comparator as it was at the call", async () => {
    let sign = 1;
    const sorted = sc.parallelize(pairsUpTo(200).reverse(), 4).sortByKey({ compare: (a, b) => sign * (a - b) });
    sign = -1;
    expect(await sorted.keys().collect()).toEqual(upTo(200));
    expect(await sorted.lookup(7)).toEqual([7]);
  });

  it("are reused by a join", async () => {
    const rdd = sc.parallelize(pairsUpTo(100), 3);
    const ranges = new RangePartitioner(4, rdd);
    const joined = rdd.partitionBy(ranges).join(rdd);
    expect(joined.partitioner).toBe(ranges);
    expect((await joined.values().collect()).sort(([a], [b]) => a - b)).toEqual(pairsUpTo(100));
  });

  it("let lookup run one task, as hashing does", async () => {
    const rdd = sc.parallelize(pairsUpTo(100), 4);
    for (const placed of [
      rdd.sortByKey(),
      rdd.sortByKey({ ascending: false }),
      rdd.partitionBy(new HashPartitioner(4)),
    ]) {
      expect(await placed.lookup(90)).toEqual([90]);
      expect(sc.lastJob.stages.at(-1).tasks).toBe(1);
    }
  });

  it.each([true, false])("let filterByRange skip partitions (ascending: %s)", async (ascending) => {
    const folder = newFolder();
    const sorted = sc.parallelize(pairsUpTo(100), 4).sortByKey({ ascending });
    const watched = sorted.mapPartitions((rows) => mark(folder, "read") ?? rows, { preservesPartitioning: true });
    expect(await watched.filterByRange(3, 5).keys().collect()).toEqual(ascending ? [3, 4, 5] : [5, 4, 3]);
    expect(timesMarked(folder, "read")).toBe(1);
  });
});
