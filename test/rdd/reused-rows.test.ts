import { Context, perWorker } from "rdd-ts";
import { afterAll, describe, expect, test } from "vitest";

const wanted = Array.from({ length: 3000 }, (_, n) => ({ n }));

describe.each(["inline", "local[2]"])("on %s", (master) => {
  const sc = new Context({ master });
  afterAll(() => sc.stop());
  const numbers = sc.range(0, 3000, 1, 2);
  const own = perWorker(() => ({ n: 0 }));

  test("reuse that begins late in a partition is refused", async () => {
    const rdd = numbers.mapPartitions(function* (rows) {
      const row = { n: 0 };
      for (row.n of rows) yield row.n % 1500 < 500 ? { ...row } : row;
    });
    const refusal = { code: "RDD_REUSED_ROW", message: expect.stringMatching(/reused-rows.test.ts.*new object/s) };
    await expect(rdd.collect()).rejects.toMatchObject(refusal);
    await expect(rdd.sortBy((row) => row.n).count()).rejects.toMatchObject(refusal);
  });

  test.each([
    [
      "a generator",
      numbers.mapPartitions(function* (rows) {
        const row = { n: 0 };
        for (row.n of rows) yield row;
      }),
    ],
    [
      "a flatMap",
      sc.range(0, 3000, 100, 2).flatMap(function* (first) {
        for (const row = { n: first }; row.n < first + 100; row.n++) yield row;
      }),
    ],
    ["perWorker", numbers.map((n) => Object.assign(own.value, { n }))],
  ])("each state of an object that %s reuses arrives", async (_, rdd) => {
    expect(await rdd.collect()).toEqual(wanted);
    expect(await rdd.take(5)).toEqual(wanted.slice(0, 5));
    expect(await rdd.sortBy((row) => row.n).collect()).toEqual(wanted);
    expect(
      await rdd
        .keyBy(() => 0)
        .groupByKey()
        .values()
        .first(),
    ).toEqual(wanted);
    expect(
      await rdd
        .keyBy(() => 0)
        .aggregateByKey(
          0,
          (sum, row) => sum + row.n,
          (a, b) => a + b,
        )
        .collect(),
    ).toEqual([[0, 4_498_500]]);
    expect(await rdd.cache().collect()).toEqual(wanted);
  });
});
