import { readFileSync } from "node:fs";
import { HashPartitioner, OneToOneDependency, RangeDependency, ShuffleDependency } from "rdd-ts";
import { expect, it } from "vitest";
import { contextOn } from "../support/executors.js";

const sc = contextOn("inline");
const source = readFileSync(import.meta.filename, "utf8").split("\n");

/** The lineage without ids, and with each of this file's line numbers replaced by the variable that it declares. */
const lineageOf = (rdd) =>
  rdd
    .toDebugString()
    .replace(/\[\d+\]/g, "")
    .replace(/lineage\.test\.ts:(\d+)/g, (_, line) => `<${/const (\w+)/.exec(source[line - 1])?.[1]}>`)
    .split("\n");

it("shows Spark's layout, with the user's file and lines", () => {
  const words = sc.parallelize(["a", "b"], 2).setName("words");
  const pairs = words.map((word) => [word, 1]);
  const counts = pairs.reduceByKey((a, b) => a + b, 3);
  const joined = counts.join(pairs);
  expect(lineageOf(joined)).toEqual([
    "(3) MapPartitionsRDD at join at <joined> []",
    " |  MapPartitionsRDD at join at <joined> []",
    " |  CoGroupedRDD at join at <joined> []",
    " |  ShuffledRDD at reduceByKey at <counts> []",
    " +-(2) MapPartitionsRDD at map at <pairs> []",
    "    |  words ParallelCollectionRDD at parallelize at <words> []",
    " +-(2) MapPartitionsRDD at map at <pairs> []",
    "    |  words ParallelCollectionRDD at parallelize at <words> []",
  ]);
});

it("shows cached partitions while there are some", async () => {
  const cached = sc.parallelize([1, 2, 3], 3).cache();
  expect(cached.toDebugString()).not.toContain("CachedPartitions");
  await cached.count();
  expect(cached.toDebugString()).toContain("CachedPartitions: 3;");
  expect(lineageOf(cached.unpersist())).toEqual(["(3) ParallelCollectionRDD at parallelize at <cached> []"]);
});

it("gives each kind of dependency its parent", () => {
  const [two, three] = [sc.parallelize([[1, 1]], 2), sc.parallelize([[2, 2]], 3)];
  const [narrow] = two.keys().dependencies;
  const [wide] = two.groupByKey(5).dependencies;
  const [, range] = two.union(three).dependencies;
  expect(two.dependencies).toEqual([]);
  expect(narrow).toBeInstanceOf(OneToOneDependency);
  expect(narrow.rdd).toBe(two);
  expect(wide).toBeInstanceOf(ShuffleDependency);
  expect(wide.partitioner).toEqual(new HashPartitioner(5));
  expect(range).toBeInstanceOf(RangeDependency);
  expect(range.rdd).toBe(three);
  expect([0, 1, 2, 3, 4].map((partition) => range.getParents(partition))).toEqual([[], [], [0], [1], [2]]);
});
