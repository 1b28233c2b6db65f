import { expect, it } from "vitest";
import { onEveryExecutor } from "../support/executors.js";
import { mark, timesMarked } from "../support/markers.js";
import { upTo } from "../support/rows.js";
import { newFolder } from "../support/scratch.js";

onEveryExecutor("actions", (sc) => {
  it.each([
    ["take", [3], 3],
    ["take", [0], 0],
    ["take", [12], 12],
    ["first", [], 1],
    ["isEmpty", [], 1],
  ])("%s(%j) computes %d rows", async (action, args, rows) => {
    const folder = newFolder();
    await sc
      .parallelize(upTo(80), 8)
      .map((n) => mark(folder, "row") ?? n)
      [action](...args);
    expect(timesMarked(folder, "row")).toBe(rows);
  });

  it.each(
    Object.entries({
      sortByKey: (rdd) =>
        rdd
          .keyBy((n) => -n)
          .sortByKey()
          .collect(),
      zipWithIndex: (rdd) => rdd.zipWithIndex().collect(),
      takeSample: (rdd) => rdd.takeSample(false, 50, 1),
      histogram: (rdd) => rdd.histogram(4),
      foreach: (rdd) => rdd.foreach(() => {}),
      foreachPartition: (rdd) => rdd.foreachPartition((rows) => [...rows]),
    }),
  )("%s adds to an accumulator once for each row", async (_, action) => {
    const seen = sc.accumulator(0);
    await action(
      sc.parallelize(upTo(100), 4).map((n) => {
        seen.add(1);
        return n;
      }),
    );
    expect(seen.value).toBe(100);
  });

  const some = (count, slices = 1) => sc.parallelize(upTo(count), slices);
  it.each([
    [() => some(0).reduce((a) => a), /reduce.*no rows.*Use fold/s],
    [() => some(0).first(), /first.*Use take\(1\)/s],
    [() => some(0).max(), /max.*Use top\(1\)/s],
    [() => some(0).histogram(2), /histogram.*Give the edges/s],
    [() => some(2).zip(some(3)).count(), /second RDD has more.*zipWithIndex/s],
    [() => some(3).zip(some(2)).count(), /first RDD has more.*zipWithIndex/s],
    [() => some(4, 2).zip(some(4)).count(), /2 and 1 partitions.*same count/s],
    [() => some(2).sample(true, -1), /sample.*0 or more/s],
    [() => some(2).sample(false, 2), /sample with replacement/],
    [
      () =>
        some(2)
          .keyBy((n) => n)
          .sampleByKey(false, { 0: 1 })
          .count(),
      /key 1 has no fraction. Give it one/,
    ],
    [
      () =>
        some(2)
          .map((n) => `${n}`)
          .sum(),
      /must be a number.*map\(Number\)/s,
    ],
  ])("name the remedy: %#", async (misuse, message) => {
    await expect((async () => misuse())()).rejects.toThrow(message);
  });
});
