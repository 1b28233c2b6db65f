import fc from "fast-check";
import { Context, HashPartitioner, Partitioner } from "rdd-ts";
import { describe, expect, onTestFinished, test } from "vitest";
import { anyColumn, scalarColumn } from "../../src/columns/column.js";
import { filterOf, passing, wordsOf } from "../../src/join/key-filter.js";
import { rejectionOf } from "../support/call-sites.js";
import { harm, scratchFiles } from "../support/damage.js";
import { contextOn, stagesOf } from "../support/executors.js";
import { upTo } from "../support/rows.js";
import { scaled } from "../support/runs.js";
import { newFolder } from "../support/scratch.js";
import { METHODS, TYPES } from "./reference.js";

describe("a key filter", () => {
  test("takes a small integer as its own word, however it is held", () => {
    const ints = [0, 1, -1, 7, 2 ** 31 - 1, -(2 ** 31)];
    for (const keys of [anyColumn(ints), anyColumn(ints.map(BigInt)), scalarColumn("number", Float64Array.from(ints))])
      expect([...wordsOf(keys)]).toEqual(ints);
  });

  test("passes every word that it was made of, and as a bitmap no other", () => {
    const aWord = fc.oneof(fc.integer(), fc.integer({ min: -50, max: 50 }), fc.constantFrom(2 ** 31 - 1, -(2 ** 31)));
    const someWords = fc.array(aWord).map((words) => Int32Array.from(words));
    fc.assert(
      fc.property(fc.array(someWords, { maxLength: 2 }), someWords, (parts, others) => {
        const filter = filterOf(parts);
        for (const words of parts) expect(passing(filter, words)).toHaveLength(words.length);
        const passed = Array.from(passing(filter, others), (at) => others[at]);
        const members = [...others].filter((word) => parts.some((words) => words.includes(word)));
        if (filter.least !== undefined) expect(passed).toEqual(members);
      }),
      { seed: 1, numRuns: scaled(300) },
    );
  });

  test("passes few strangers", () => {
    const words = (prefix) => wordsOf(anyColumn(upTo(16_000).map((n) => prefix + n)));
    expect(passing(filterOf([words("a")]), words("b")).length).toBeLessThan(16_000 / 50);
  });
});

const [plain, optimized] = [false, "always"].map((optimize) => contextOn("local[2]", { optimize }));
const many = (sc) => sc.range(0, 3000, 1, 3).map((n) => [n % 1000, { n, text: `row ${n}` }]);
const few = (sc) => sc.range(0, 60, 1, 2).map((n) => [(n % 30) * 40, { n, text: "".padEnd(500, "x") }]);
const dropped = (sc) => sc.lastJob.joins.flatMap((join) => [join.leftDroppedRows, join.rightDroppedRows]);
const DROPPED = 3000 - 3 * 25;

describe("dropping rows before a join's shuffle", () => {
  const ways = ["cogroup", "shuffleHash", "sortMerge"].flatMap((strategy) => TYPES.map((type) => [strategy, type]));
  test.each(ways)("changes no row, order or count of %s, %s", async (strategy, type) => {
    for (const isManyLeft of [true, false]) {
      const run = async (sc) => {
        const [left, right] = isManyLeft ? [many(sc), few(sc)] : [few(sc), many(sc)];
        const joined = left[METHODS[type]](right, { strategy });
        const slim = joined.mapValues((value) => value.n ?? [value[0]?.n, value[1]?.n]);
        const rows = await slim.glom().collect();
        const [{ leftRows, rightRows, outputRows, build }] = sc.lastJob.joins;
        return { rows, leftRows, rightRows, outputRows, build, stages: stagesOf(sc) };
      };
      expect(await run(optimized)).toEqual(await run(plain));
      const kept = isManyLeft ? ["leftOuter", "fullOuter", "leftAnti"] : ["rightOuter", "fullOuter"];
      const count = kept.includes(type) ? 0 : DROPPED;
      expect([dropped(optimized), dropped(plain)]).toEqual([isManyLeft ? [count, 0] : [0, count], [0, 0]]);
    }
  });

  test("works for keys of any kind", async () => {
    const keyOf = (n) => [`key ${n}`, [n, "a"], new Date(n), n + 0.5, BigInt(n) ** 9n][((n / 40) % 5) | 0];
    const run = (sc) => {
      const [left, right] = [many(sc), few(sc)].map((side) => side.map(([key, { n }]) => [keyOf(key), n]));
      return left.join(right).collect();
    };
    expect(await run(optimized)).toEqual(await run(plain));
    expect(dropped(optimized)[0]).toBeGreaterThan(0.9 * DROPPED);
  });

  test("a later job reuses the shuffle, and counts the same rows", async () => {
    const joined = many(optimized).join(few(optimized));
    await joined.collect();
    expect(await joined.count()).toBe(150);
    expect(stagesOf(optimized)).toEqual(["shuffleMap skipped", "shuffleMap skipped", "result"]);
    expect(optimized.lastJob.joins).toMatchObject([{ leftRows: 3000, leftDroppedRows: DROPPED }]);
  });

  test("the cogroup under the join still has every row", async () => {
    const rowsIn = (joined) => joined.dependencies[0].rdd.flatMap(([, [lefts]]) => lefts);
    const [later, together, racing] = upTo(3).map(() => many(optimized).join(few(optimized)));
    await later.collect();
    expect([await rowsIn(later).count(), await later.count()]).toEqual([3000, 150]);
    expect(await together.union(rowsIn(together)).count()).toBe(3150);
    expect(await Promise.all([racing.count(), rowsIn(racing).count()])).toEqual([150, 3000]);
  });

  test("leaves alone a side that counts in an accumulator", async () => {
    const seen = optimized.accumulator(0);
    const counted = many(optimized).mapValues((value) => {
      seen.add(1);
      return value;
    });
    const joined = counted.join(few(optimized));
    expect([await joined.count(), dropped(optimized)]).toEqual([150, [0, 0]]);
    await joined.dependencies[0].rdd.count();
    expect(seen.value).toBe(3000);
  });

  test("takes the keys of a cached side that is already partitioned", async () => {
    const placed = few(optimized).partitionBy(new HashPartitioner(3)).cache();
    expect([await many(optimized).join(placed).count(), dropped(optimized)]).toEqual([150, [DROPPED, 0]]);
  });

  test("gives up where it drops little", async () => {
    const most = optimized.range(0, 950, 1, 2).map((n) => [n, n]);
    const scattered = optimized.range(0, 20_000, 1, 1).map((n) => [(n * 37) % 1000, n]);
    expect(await scattered.join(most).count()).toBe(19_000);
    expect(dropped(optimized)[0]).toBeLessThan(50);
  });

  class Choosy extends Partitioner {
    numPartitions = 2;
    getPartition(key) {
      return key === -1 ? 7 : 0;
    }
  }

  test.each([
    ["a bad key", ([key, value]) => [value.n === 2999 ? new WeakMap() : key, value], undefined],
    ["a value with no encoding", ([key, value]) => [key, value.n === 2999 ? new WeakMap() : value], undefined],
    ["a key that the partitioner misplaces", ([key, value]) => [value.n === 2999 ? -1 : key, value], new Choosy()],
  ])("still refuses %s in a row with no partner", async (_, spoil, partitioner) => {
    const run = (sc) => rejectionOf(many(sc).map(spoil).join(few(sc), partitioner).count());
    const [before, after] = [await run(plain), await run(optimized)];
    expect([after.code, after.message]).toEqual([before.code, before.message]);
  });

  test("drops the same rows again after its blocks are lost", async () => {
    const localDir = newFolder();
    const sc = new Context({ master: "local[2]", localDir, memory: "1MB", optimize: "always" });
    onTestFinished(() => sc.stop());
    const wide = (side) => side.mapValues(({ n }) => `${n}`.padEnd(20_000, "x"));
    const joined = wide(many(sc)).join(wide(few(sc)));
    const run = () => joined.mapValues(([left, right]) => [parseInt(left, 10), parseInt(right, 10)]).collect();
    const first = await run();
    expect([first.length, dropped(sc)]).toEqual([150, [DROPPED, 0]]);
    expect(scratchFiles(localDir).length).toBeGreaterThan(0);
    harm("deleted", scratchFiles(localDir));
    expect(await run()).toEqual(first);
  });
});
