import { HashPartitioner } from "rdd-ts";
import { describe, expect, test } from "vitest";
import { contextOn, MASTERS, shuffledBytes } from "../support/executors.js";
import { upTo } from "../support/rows.js";

const auto = { strategy: "auto" };
const THRESHOLD = 20_000;
/** Pairs with distinct keys, of about 100 bytes each. */
const table = (sc, count) => sc.parallelize(upTo(count), 4).map((n) => [n, String(n).padEnd(100, "x")]);

describe.each(MASTERS)('"auto" on %s', (master) => {
  const sc = contextOn(master, { autoBroadcastJoinThreshold: THRESHOLD });
  const hashing = contextOn(master, { autoBroadcastJoinThreshold: THRESHOLD, preferSortMergeJoin: false });
  async function run(context, joined) {
    const rows = await joined.count();
    return { rows, ...context.lastJob.joins[0] };
  }

  test("broadcasts the side that a filter makes small, and shuffles nothing", async () => {
    const [large, small] = [table(sc, 2000), table(sc, 2000).filter(([n]) => n < 10)];
    expect(await run(sc, large.join(small, auto))).toMatchObject({
      rows: 10,
      strategy: "broadcastHash",
      build: "right",
    });
    expect(await run(sc, small.join(large, auto))).toMatchObject({
      rows: 10,
      strategy: "broadcastHash",
      build: "left",
    });
    expect(shuffledBytes(sc)).toBe(0);
  });

  test("broadcasts the smaller of two small sides", async () => {
    expect(await run(sc, table(sc, 5).join(table(sc, 50), auto))).toMatchObject({ rows: 5, build: "left" });
    expect(await run(sc, table(sc, 50).join(table(sc, 5), auto))).toMatchObject({ rows: 5, build: "right" });
  });

  test("does not broadcast a small side whose unmatched rows are kept", async () => {
    expect(await run(sc, table(sc, 5).leftOuterJoin(table(sc, 2000), auto))).toMatchObject({
      rows: 5,
      strategy: "sortMerge",
    });
  });

  test("does not trust a small source through a flatMap", async () => {
    const grown = sc
      .parallelize([2000], 1)
      .flatMap((length) => Array.from({ length }, (_, n) => [n, `${n}`.repeat(30)]));
    expect(await run(sc, table(sc, 2000).join(grown, auto))).toMatchObject({ rows: 2000, strategy: "sortMerge" });
  });

  test("broadcasts nothing when the threshold is -1", async () => {
    const off = contextOn(master, { autoBroadcastJoinThreshold: -1 });
    const ran = await run(off, table(off, 5).join(table(off, 5), auto));
    expect(ran).toMatchObject({ rows: 5, strategy: "sortMerge", reason: expect.stringContaining("is off") });
  });

  test.each([
    ["join", 400, 2000, { strategy: "shuffleHash", build: "left" }],
    ["join", 2000, 400, { strategy: "shuffleHash", build: "right" }],
    ["join", 400, 800, { strategy: "sortMerge" }],
    ["join", 1500, 6000, { strategy: "sortMerge" }],
    ["leftOuterJoin", 20, 400, { strategy: "shuffleHash", build: "left" }],
    ["fullOuterJoin", 100, 20, { strategy: "shuffleHash", build: "right" }],
  ])("without preferSortMergeJoin, %s of %i and %i rows is %o", async (method, left, right, choice) => {
    const joined = table(hashing, left)[method](table(hashing, right), { ...auto, numPartitions: 4 });
    expect(await run(hashing, joined)).toMatchObject(choice);
  });

  test("does not shuffle co-partitioned sides", async () => {
    const [left, right] = [2000, 1000].map((count) => table(sc, count).partitionBy(new HashPartitioner(3)));
    await Promise.all([left.count(), right.count()]);
    expect(await run(sc, left.join(right, auto))).toMatchObject({ rows: 1000, strategy: "sortMerge" });
    expect(shuffledBytes(sc)).toBe(0);
  });

  test("hashes keys that have no order", async () => {
    class Id {
      constructor(n) {
        this.n = n;
      }
      equals(other) {
        return other.n === this.n;
      }
      hashCode() {
        return this.n;
      }
    }
    const side = table(sc, 500).map(([n, value]) => [new Id(n), value]);
    const ran = await run(sc, side.join(side, auto));
    expect(ran).toMatchObject({ rows: 500, strategy: "shuffleHash", reason: expect.stringContaining("no order") });
  });

  test("spreads a hot key over the tasks", async () => {
    const skewed = table(sc, 8000).map(([n, value]) => [n % 2 === 0 ? 0 : n, value]);
    const sizes = await skewed
      .join(table(sc, 8000), { ...auto, numPartitions: 4 })
      .glom()
      .map((rows) => rows.length)
      .collect();
    expect(sc.lastJob.joins).toMatchObject([{ strategy: "partialBroadcast", build: "right", outputRows: 8000 }]);
    expect(Math.max(...sizes)).toBeLessThanOrEqual(1.5 * (8000 / 4));
  });

  describe("accumulators", () => {
    function counted(context, count) {
      const seen = context.accumulator(0);
      const rdd = table(context, count).filter(() => {
        seen.add(1);
        return true;
      });
      return { seen, rdd };
    }

    test.each([
      ["auto", 10, 20],
      ["auto", 2000, 10],
      ["auto", 10, 2000],
      ["auto", 2000, 1000],
      ["partialBroadcast", 2000, 1000],
      ["broadcastHash", 2000, 10],
    ])("count each row once under %s, with %i and %i rows", async (strategy, ...counts) => {
      for (const context of [sc, hashing]) {
        const [left, right] = counts.map((count) => counted(context, count));
        await left.rdd.join(right.rdd, { strategy }).count();
        expect([left.seen.value, right.seen.value]).toEqual(counts);
      }
    });

    test("count each row once in a keyless join", async () => {
      const [left, right] = [counted(sc, 30), counted(sc, 10)];
      await left.rdd.joinOn(right.rdd, ([a], [b]) => a < b, { type: "fullOuter" }).count();
      expect([left.seen.value, right.seen.value]).toEqual([30, 10]);
    });

    test.each([10, 1000])("count nothing in explain, and once after it, with %i rows", async (count) => {
      const [left, right] = [counted(hashing, 2000), counted(hashing, count)];
      const joined = left.rdd.join(right.rdd, auto);
      await joined.explain();
      expect([left.seen.value, right.seen.value]).toEqual([0, 0]);
      await joined.count();
      expect([left.seen.value, right.seen.value]).toEqual([2000, count]);
    });
  });

  test("a side that is cached after explain is measured, and the plan changes", async () => {
    const wide = upTo(300).map((n) => [n, String(n).padEnd(2000, "x")]);
    const narrowed = sc.parallelize(wide, 2).mapValues((value) => value.length);
    const joined = table(sc, 2000).join(narrowed, auto);
    expect(await joined.explain()).toMatch(/^sortMerge join.*cache it to have it measured/s);
    narrowed.cache();
    expect(await joined.explain()).toMatch(/^broadcastHash join \(inner, builds right\)/);
    expect(await run(sc, joined)).toMatchObject({ rows: 300, strategy: "broadcastHash" });
  });

  test("a keyless join of two large sides is a cartesian product, if that can serve", async () => {
    const joinOn = (type) => table(sc, 300).joinOn(table(sc, 400), ([a], [b]) => a === b, { type });
    expect(await run(sc, joinOn("inner"))).toMatchObject({ rows: 300, strategy: "cartesian" });
    expect(await run(sc, joinOn("leftOuter"))).toMatchObject({
      rows: 300,
      strategy: "broadcastNestedLoop",
      build: "right",
    });
  });
});
