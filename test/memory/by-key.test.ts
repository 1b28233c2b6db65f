import { HashPartitioner } from "rdd-ts";
import { expect, test } from "vitest";
import { MASTERS, onEveryExecutor } from "../support/executors.js";
import { upTo } from "../support/rows.js";
import { Badge, expectSameAsInMemory, expectSameTexts, scattered, spilledRows, TINY, texts } from "./spilling.js";

const concat = (a, b) => a + b;
const append = (values, value) => {
  values.push(value);
  return values;
};
const appendAll = (a, b) => a.concat(b);

// No merge here is commutative, so a value out of order shows.
const BY_KEY = {
  reduceByKey: (rdd) => rdd.reduceByKey(concat, 2),
  foldByKey: (rdd) => rdd.foldByKey("", concat, 2),
  "aggregateByKey into arrays": (rdd) => rdd.aggregateByKey([], append, appendAll, 2),
  "aggregateByKey into Sets": (rdd) =>
    rdd
      .aggregateByKey(
        new Set(),
        (seen, value) => seen.add(value),
        (a, b) => new Set([...a, ...b]),
        2,
      )
      .mapValues((seen) => [...seen]),
  combineByKey: (rdd) => rdd.combineByKey((value) => [value], append, appendAll, 2),
  "a fold with no shuffle": (rdd) => rdd.partitionBy(new HashPartitioner(2)).aggregateByKey([], append, appendAll),
  distinct: (rdd) => rdd.union(rdd).distinct(2),
  groupByKey: (rdd) => rdd.groupByKey(2),
  cogroup: (rdd) =>
    rdd.cogroup(
      rdd.filter(([, value]) => value.endsWith("3")),
      rdd,
      2,
    ),
  subtractByKey: (rdd) =>
    rdd.subtractByKey(
      rdd.filter(([, value]) => /[0-3]$/.test(value)),
      1,
    ),
};

const INPUTS = {
  "many keys": scattered(3000, 1501),
  "a hot key among array keys": scattered(3000, 3000, (n) => (n % 3 ? [n % 900, "a"] : "hot")),
};

const SORTS = {
  ascending: [{}, (a, b) => a - b],
  descending: [{ ascending: false }, (a, b) => b - a],
  "by a comparator": [{ compare: (a, b) => (a % 10) - (b % 10) }, (a, b) => (a % 10) - (b % 10)],
  "by a comparator, descending": [
    { compare: (a, b) => (a % 10) - (b % 10), ascending: false },
    (a, b) => (b % 10) - (a % 10),
  ],
};

const sortedBy = (rows, compare) => texts(rows.toSorted(([a], [b]) => compare(a, b)));

onEveryExecutor(
  "under a tiny budget",
  (sc) => {
    for (const [row, [input, rows]] of Object.entries(INPUTS).entries()) {
      // The executors share the grid like a chessboard, so each meets every operator and every input.
      const names = Object.keys(BY_KEY).filter((_, column) => MASTERS[(row + column) % MASTERS.length] === sc.master);
      test.each(names)(`%s of ${input}`, (name) =>
        expectSameAsInMemory(sc, (each) => BY_KEY[name](each.parallelize(rows, 3))),
      );
    }

    test.each(["reduceByKey", "groupByKey"])("%s of keys whose hashes collide", (name) => {
      const rows = scattered(6000, 40, (n) => new Badge(n));
      return expectSameAsInMemory(sc, (each) => BY_KEY[name](each.parallelize(rows, 3)));
    });

    test.each(["reduceByKey", "groupByKey"])("%s of rows that are each larger than the budget", (name) => {
      const rows = upTo(24).map((n) => [n % 8, `${n}`.padEnd(100_000, "x")]);
      return expectSameAsInMemory(sc, (each) => BY_KEY[name](each.parallelize(rows, 3)));
    });

    test.each(Object.keys(SORTS))("a sort %s is stable", async (name) => {
      const [[options, compare], rows] = [SORTS[name], scattered(5000, 101)];
      const sorted = sc.parallelize(rows, 3).sortByKey({ ...options, numPartitions: 2 });
      expectSameTexts(await spilledRows(sc, sorted), sortedBy(rows, compare));
    });

    test.each([
      ["small rows", 72_000, 0],
      ["rows larger than the budget", 30, 40_000],
    ])("a sort of %s is stable through several passes of merging", async (_, count, length) => {
      const rows = scattered(count, 13).map(([key, value]) => [key, value.padEnd(length)]);
      const sorted = sc.parallelize(rows, 3).repartitionAndSortWithinPartitions(new HashPartitioner(1));
      expectSameTexts(await spilledRows(sc, sorted), sortedBy(rows, SORTS.ascending[1]));
      const [{ shuffleReadBytes, spilledBytes }] = sc.lastJob.stages.slice(-1);
      // The runs, the result, and at least one pass between them.
      expect(spilledBytes).toBeGreaterThan(2.2 * shuffleReadBytes);
    });
  },
  TINY,
);
