import { HashPartitioner, OneToOneDependency, Partitioner, ShuffleDependency } from "rdd-ts";
import { describe, expect, it } from "vitest";
import { contextOn, onEveryExecutor, shuffledBytes, stagesOf } from "../support/executors.js";

class ByTens extends Partitioner {
  numPartitions = 3;
  getPartition(key) {
    return Math.floor(key / 10);
  }
}

class EqualByTens extends ByTens {
  equals(other) {
    return other instanceof EqualByTens;
  }
}

class Shifted extends HashPartitioner {
  getPartition(key) {
    return super.getPartition(key + 1);
  }
}

const hash = (count) => new HashPartitioner(count);
const pairsOn = (sc, slices = 2) => sc.range(0, 30, 1, slices).keyBy((n) => n);

it("places keys by their hash on the JVM", () => {
  // Java's hashes: "a" 97, "hello" 99162322, true 1231, false 1237.
  const keys = [7, -7, -(2 ** 31), "a", "hello", true, false, null];
  expect(keys.map((key) => hash(10).getPartition(key))).toEqual([7, 3, 2, 7, 2, 1, 7, 0]);
});

describe("the default partitioner", () => {
  const sc = contextOn("inline");

  it("has the largest input's count, unless defaultParallelism is set", () => {
    expect(pairsOn(sc, 2).join(pairsOn(sc, 5)).partitioner).toEqual(hash(5));
    expect(pairsOn(contextOn("inline", { defaultParallelism: 7 }), 9).groupByKey().partitioner).toEqual(hash(7));
  });

  it("is an input's own, unless that is over ten times smaller", () => {
    const placed = pairsOn(sc).partitionBy(new ByTens());
    expect(pairsOn(sc, 29).join(placed).partitioner).toBe(placed.partitioner);
    expect(pairsOn(sc, 31).join(placed).partitioner).toEqual(hash(31));
  });
});

it.each([
  ["filter", true, (rdd) => rdd.filter(Boolean)],
  ["mapValues", true, (rdd) => rdd.mapValues(String)],
  ["flatMapValues", true, (rdd) => rdd.flatMapValues(String)],
  ["a preserving mapPartitions", true, (rdd) => rdd.mapPartitions((rows) => rows, { preservesPartitioning: true })],
  ["a union of equals", true, (rdd) => rdd.union(rdd)],
  ["map", false, (rdd) => rdd.map((row) => row)],
  ["flatMap", false, (rdd) => rdd.flatMap((row) => [row])],
  ["keyBy", false, (rdd) => rdd.keyBy(String)],
  ["mapPartitions", false, (rdd) => rdd.mapPartitions((rows) => rows)],
  ["a union of unequals", false, (rdd) => rdd.union(rdd.partitionBy(hash(4)))],
])("%s keeps the partitioner: %s", (_, keeps, apply) => {
  expect(apply(pairsOn(contextOn("inline")).partitionBy(hash(3))).partitioner).toEqual(keeps ? hash(3) : undefined);
});

onEveryExecutor("co-partitioning", (sc) => {
  const shared = new ByTens();

  it.each([
    ["equal hash partitioners", hash(3), hash(3), [false, false]],
    ["unequal hash partitioners", hash(3), hash(4), [true, false]],
    ["one custom partitioner", shared, shared, [false, false]],
    ["custom partitioners that are equal", new EqualByTens(), new EqualByTens(), [false, false]],
    ["custom partitioners without equals", new ByTens(), new ByTens(), [false, true]],
    ["a hash partitioner and a subclass that places otherwise", hash(3), new Shifted(3), [false, true]],
  ])("a join of %s shuffles only what must move", async (_, first, second, moves) => {
    const [left, right] = [pairsOn(sc).partitionBy(first), pairsOn(sc).partitionBy(second)];
    await Promise.all([left.count(), right.count()]);
    const joined = left.join(right);
    const cogrouped = joined.dependencies[0].rdd.dependencies[0].rdd;
    const kinds = moves.map((isMoved) => (isMoved ? ShuffleDependency : OneToOneDependency));
    expect(cogrouped.dependencies.map((each) => each.constructor)).toEqual(kinds);
    expect(await joined.filter(([key, [a, b]]) => a === key && b === key).count()).toBe(30);
    expect(sc.lastJob.stages.filter((stage) => stage.shuffleWriteBytes > 0)).toHaveLength(moves.filter(Boolean).length);
  });

  it("folds and groups placed rows where they lie", async () => {
    const placed = pairsOn(sc).partitionBy(new ByTens());
    expect(
      await placed
        .keys()
        .glom()
        .map(([first]) => first)
        .collect(),
    ).toEqual([0, 10, 20]);
    expect(placed.partitionBy(placed.partitioner)).toBe(placed);
    expect(
      await placed
        .reduceByKey((a, b) => a + b)
        .groupByKey()
        .count(),
    ).toBe(30);
    expect([stagesOf(sc), shuffledBytes(sc)]).toEqual([["shuffleMap skipped", "result"], 0]);
  });
});
