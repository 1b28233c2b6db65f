import { expect, it } from "vitest";
import { contextOn, MASTERS, onEveryExecutor } from "../support/executors.js";
import { upTo } from "../support/rows.js";

const sorted = (rows) => rows.sort((a, b) => a - b);

it("draws the same rows for a seed on every executor, and others for another", async () => {
  const draw = (master, seed) => {
    const rdd = contextOn(master)
      .parallelize(upTo(500), 3)
      .keyBy((n) => n % 2);
    const samples = [true, false].flatMap((again) => [
      rdd.sample(again, 0.3, seed).collect(),
      rdd.sampleByKey(again, { 0: 0.2, 1: 0.5 }, seed).collect(),
      rdd.sampleByKeyExact(again, { 0: 0.2, 1: 0.5 }, seed).collect(),
      rdd.takeSample(again, 20, seed),
    ]);
    return Promise.all([...samples, rdd.randomSplit([1, 1], seed)[0].collect()]);
  };
  const expected = await draw("inline", 1);
  for (const master of MASTERS) expect(await draw(master, 1)).toEqual(expected);
  for (const [index, rows] of (await draw("inline", 2)).entries()) expect(rows).not.toEqual(expected[index]);
});

onEveryExecutor("sampling", (sc) => {
  const rdd = sc.parallelize(upTo(20_000), 3);

  it("draws evenly", async () => {
    const picked = sc.parallelize(await rdd.takeSample(false, 4000, 1));
    for (const sample of [rdd.sample(false, 0.2, 1), rdd.sample(true, 0.2, 1), picked]) {
      for (const count of await sample.histogram([0, 5000, 10_000, 15_000, 20_000])) {
        expect(Math.abs(count - 1000)).toBeLessThan(130);
      }
    }
  });

  it.each([2, 50, 1000])("repeats rows by Poisson's law with mean %d", async (mean) => {
    const count = Math.min(5000, 300_000 / mean);
    const counts = await sc.parallelize(upTo(count), 2).sample(true, mean, 1).countByValue();
    const copies = sc.parallelize(upTo(count).map((row) => counts.get(row) ?? 0));
    expect((await copies.mean()) / mean).toBeCloseTo(1, 1);
    expect(Math.abs((await copies.variance()) / mean - 1)).toBeLessThan(0.3);
  });

  it.each([true, false])("gives exact sizes (replacement: %s)", async (again) => {
    const exact = rdd.keyBy((n) => n % 3).sampleByKeyExact(again, { 0: 0.1, 1: 1, 2: 0 }, 1);
    expect(Object.fromEntries(await exact.countByKey())).toEqual({ 0: 667, 1: 6667 });
    const few = await sc.parallelize(upTo(9), 4).takeSample(again, 30, 1);
    expect(again ? few.length : sorted(few)).toEqual(again ? 30 : upTo(9));
  });

  it("splits into disjoint, complete parts, even after a shuffle", async () => {
    const parts = await Promise.all(
      rdd
        .repartition(4)
        .randomSplit([1, 0, 3])
        .map((part) => part.collect()),
    );
    expect(sorted(parts.flat())).toEqual(upTo(20_000));
    expect(parts[1]).toEqual([]);
    expect(parts[0].length / 20_000).toBeCloseTo(0.25, 1);
  });

  it.each([0.05, 0.01])("counts distinct rows within three deviations of %d", async (deviation) => {
    for (const shape of [(n) => n, (n) => `user ${n}`, (n) => [n % 100, Math.floor(n / 100)], (n) => n / 7]) {
      const estimate = await rdd.union(rdd).map(shape).countApproxDistinct(deviation);
      expect(Math.abs(estimate / 20_000 - 1)).toBeLessThan(3 * deviation);
    }
  });
});
