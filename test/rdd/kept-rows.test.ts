import { expect, test } from "vitest";
import { contextOn, onEveryExecutor } from "../support/executors.js";
import { UNUSUAL_VALUES } from "../support/unusual-values.js";

onEveryExecutor("rows that are kept unasked", (sc) => {
  test.each(Object.entries(UNUSUAL_VALUES))("keep %s", async (_, [make, isWhole]) => {
    const indexed = sc
      .range(0, 3, 1, 3)
      .map(() => make())
      .zipWithIndex();
    expect(await indexed.map(([row]) => isWhole(row)).collect()).toEqual([true, true, true]);
  });

  test("are computed once, and may hold functions that read a broadcast", async () => {
    const [calls, rate] = [sc.accumulator(0), sc.broadcast(10)];
    const priced = sc.range(0, 3, 1, 3).map((n) => {
      calls.add(1);
      return () => n * rate.value;
    });
    expect(
      await priced
        .zipWithIndex()
        .map(([price, index]) => price() + index)
        .collect(),
    ).toEqual([0, 11, 22]);
    expect(calls.value).toBe(3);
  });

  test("keep what a getter gives, if the getter cannot travel", async () => {
    const lazy = sc.range(0, 2, 1, 2).map((n) => {
      let square: number | undefined;
      return {
        get square() {
          square ??= n * n;
          return square;
        },
      };
    });
    expect(
      await lazy
        .zipWithIndex()
        .map(([row]) => row.square)
        .collect(),
    ).toEqual([0, 1]);
  });

  test("are refused if they cannot be kept", async () => {
    const indexed = sc
      .range(0, 2, 1, 2)
      .map(() => ({ seen: new WeakSet() }))
      .zipWithIndex();
    await expect(indexed.count()).rejects.toThrow(/at row\.seen/);
  });
});

test("rows that a task puts aside on disk come back whole", async () => {
  const sc = contextOn("local[1]", { memory: "16MB" });
  const matches = sc.range(0, 2000, 1, 1).map((n) => /^x+=(?<id>\d+)/.exec(`${"x".repeat(20_000)}=${n}`));
  const ids = sc
    .range(0, 1, 1, 1)
    .cartesian(matches)
    .map(([, match]) => Number(match.groups.id));
  expect(await ids.sum()).toBe(1999 * 1000);
  expect(sc.lastJob.stages.at(-1).spilledBytes).toBeGreaterThan(0);
});
