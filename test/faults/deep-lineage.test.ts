import { expect, it } from "vitest";
import { onEveryExecutor } from "../support/executors.js";
import { pairsUpTo, upTo } from "../support/rows.js";

const repeat = (times, start, step) => upTo(times).reduce((rdd) => step(rdd), start);

onEveryExecutor("a deep lineage", (sc) => {
  it("of 10,000 maps", async () => {
    expect(await repeat(10_000, sc.parallelize([0, 1], 2), (rdd) => rdd.map((n) => n + 1)).collect()).toEqual([
      10_000, 10_001,
    ]);
  });

  it("of 2,000 unions", async () => {
    const one = sc.parallelize([1], 1);
    expect(await repeat(2000, one, (rdd) => rdd.union(one)).count()).toBe(2001);
  });

  it("of 500 shuffles", async () => {
    const round = (rdd) => rdd.map(([key, n]) => [key + 1, n]).reduceByKey((a, b) => a + b, 2);
    expect((await repeat(500, sc.parallelize(pairsUpTo(2), 2), round).collect()).sort()).toEqual([
      [500, 0],
      [501, 1],
    ]);
  });

  it("of 30 self-joins", async () => {
    const round = (rdd) => rdd.join(rdd).mapValues(([a, b]) => a + b);
    expect((await repeat(30, sc.parallelize(pairsUpTo(2), 2), round).collect()).sort()).toEqual([
      [0, 0],
      [1, 2 ** 30],
    ]);
  });
});
