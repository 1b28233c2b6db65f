import fc from "fast-check";
import { perWorker } from "rdd-ts";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { contextOn, onEveryExecutor } from "../support/executors.js";
import { failAtFirst, mark, timesMarked, waitForMark } from "../support/markers.js";
import { newFolder } from "../support/scratch.js";
import { accumulatorsOfAnyType, recalledBroadcasts } from "./on-any-master.js";

const OPTIONS = { optimize: "always", strictClosures: false } as const;
const sc = contextOn("local[2]", OPTIONS);

onEveryExecutor(
  "shared values",
  (sc) => {
    accumulatorsOfAnyType(sc);
    recalledBroadcasts(sc);

    test("a collection is the rows, however they are cut", () =>
      fc.assert(
        fc.asyncProperty(fc.array(fc.jsonValue()), fc.integer({ min: 1, max: 5 }), async (rows, slices) => {
          const seen = sc.collectionAccumulator();
          await sc.parallelize(rows, slices).foreach((row) => seen.add(row));
          expect(seen.value).toEqual(rows);
        }),
        { seed: 1, numRuns: 15 },
      ));

    test("an object that is reused is added as it was", async () => {
      const seen = sc.collectionAccumulator();
      await sc.range(0, 2, 1, 1).foreachPartition((rows) => {
        const box = { n: -1 };
        for (const n of rows) seen.add(Object.assign(box, { n }));
      });
      expect(seen.value).toEqual([{ n: 0 }, { n: 1 }]);
    });

    test("a stream counts each task once", async () => {
      const seen = sc.collectionAccumulator();
      for await (const _ of sc.range(0, 4, 1, 4).map((n) => seen.add(n)));
      expect(seen.value).toEqual([0, 1, 2, 3]);
    });

    test.each([
      ["a count", 0, (count) => count + 1, /cannot serve/],
      ["a sum of squares", 0, (sum, n) => sum + n * n, /cannot serve/],
      ["an append", [], (list, n) => [...list, n], /cannot serve/],
      ["a zero that counts", 10, (a, b) => a + b, /cannot serve/],
      ["push's length", [], (list, n) => list.push(n), /returned 1. It must return the sum/],
      ["no return", 0, () => {}, /returned undefined/],
      ["an async function", 0, async (a, b) => a + b, /cannot be async/],
      ["a sum that cannot travel", null, (sum) => sum ?? new WeakMap(), /WeakMap/],
    ])("%s is refused", async (_, zero, add, message) => {
      const total = sc.accumulator(zero, add);
      await expect(sc.range(2, 5, 1, 1).foreach((n) => total.add(n))).rejects.toThrow(message);
    });
  },
  OPTIONS,
);

describe("an accumulator", () => {
  test("counts once in a stage that falls back to the driver", async () => {
    const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const [seen, folder, state] = [sc.collectionAccumulator(), newFolder(), { last: 0 }];
    const note = (target, n) => Reflect.set(target, "last", n);
    await sc.range(0, 4, 1, 2).foreach((n) => {
      seen.add(n);
      note(state, n + 1);
      if (n === 3) failAtFirst(folder, "task", 2);
    });
    expect([seen.value, state.last]).toEqual([[0, 1, 2, 3], 4]);
    expect(warn).toHaveBeenCalledWith(expect.stringContaining("runs on the driver"));
  });

  test("merges stages that run side by side in one order", async () => {
    const [seen, folder] = [sc.collectionAccumulator(), newFolder()];
    const side = (name) =>
      sc.range(0, 1, 1, 1).map((n) => {
        if (name === "left") waitForMark(folder, "a stage ended");
        return [n, seen.add(name)];
      });
    const onStageEnd = () => mark(folder, "a stage ended");
    sc.on("stageEnd", onStageEnd);
    onTestFinished(() => void sc.off("stageEnd", onStageEnd));
    await side("left").join(side("right")).count();
    expect(seen.value).toEqual(["left", "right"]);
  });

  test("is given whole rows, and every row, in an optimised job", async () => {
    const seen = sc.collectionAccumulator();
    const best = sc.accumulator({ id: -1 }, (a, b) => (b.id > a.id ? b : a));
    const grouped = sc
      .range(0, 3, 1, 2)
      .map((id) => ({ id, name: `n${id}` }))
      .map((row) => {
        seen.add(row);
        best.add(row);
        return [row.id, row];
      })
      .filter(([id]) => id > 0)
      .groupByKey();
    await grouped.count();
    expect(sc.lastJob.isOptimized).toBe(true);
    await grouped.collect();
    expect(seen.value).toEqual([0, 1, 2].map((id) => ({ id, name: `n${id}` })));
    expect(best.value).toEqual({ id: 2, name: "n2" });
  });

  test("gives a value that neither changes later nor changes the total", () => {
    const seen = sc.collectionAccumulator();
    seen.add(1);
    const before = seen.value;
    before.push("stray");
    seen.add(2);
    expect([before, seen.value]).toEqual([
      [1, "stray"],
      [1, 2],
    ]);
  });

  test("whose merge throws fails the job, and has no value any more", async () => {
    const list = sc.accumulator(
      [],
      (items, n) => [...items, n],
      () => JSON.parse("{"),
    );
    const lost = { code: "RDD_ACCUMULATOR", operator: "accumulator", cause: expect.any(SyntaxError) };
    await expect(sc.range(0, 2).foreach((n) => list.add(n))).rejects.toMatchObject(lost);
    expect(() => list.value).toThrow(expect.objectContaining(lost));
  });

  test("refuses bad arguments at the call", () => {
    const sum = (a, b) => a + b;
    let calls = 0;
    expect(() => sc.accumulator([])).toThrow(/unless an add function follows/);
    expect(() => sc.accumulator([], undefined, sum)).toThrow(/add must be a function/);
    expect(() => sc.accumulator(10, sum, sum)).toThrow(/merging 10 with itself gives 20/);
    expect(() => sc.accumulator(new WeakMap(), sum)).toThrow(/accumulator at .*any-type.test.ts.*WeakMap/);
    expect(() => sc.accumulator(0, (a, b) => a + b + calls++)).toThrow(/add function must be able to travel.*calls/);
    expect(() => sc.collectionAccumulator().add(new WeakMap())).toThrow(/add at .*any-type.test.ts.*WeakMap/);
  });
});

describe("a broadcast", () => {
  test("is decoded anew by the workers after unpersist", async () => {
    const single = contextOn("local[1]");
    const [table, copies] = [single.broadcast({}), perWorker(() => new Set())];
    const counting = single.range(0, 1).map(() => copies.value.add(table.value).size);
    expect([await counting.first(), await counting.first()]).toEqual([1, 1]);
    table.unpersist();
    expect(await counting.first()).toBe(2);
  });

  test("stays for a stage that is running", async () => {
    const [folder, factor] = [newFolder(), sc.broadcast(10)];
    const running = sc
      .range(0, 4, 1, 4)
      .mapAsync(async (n) => {
        mark(folder, "started");
        waitForMark(folder, "unpersisted");
        await new Promise((resolve) => setTimeout(resolve, 5));
        return n * factor.value;
      })
      .collect();
    await expect.poll(() => timesMarked(folder, "started")).toBeGreaterThan(0);
    factor.unpersist();
    mark(folder, "unpersisted");
    expect([await running, sc.lastJob.stages[0].failedAttempts]).toEqual([[0, 10, 20, 30], 0]);
  });

  test("that is destroyed still serves a shuffle that the optimiser narrowed", async () => {
    const names = sc.broadcast(["zero", "one"]);
    const grouped = sc
      .range(0, 2, 1, 2)
      .map((id) => [0, { id, name: names.value[id] }])
      .groupByKey();
    await grouped.count();
    names.destroy();
    expect(await grouped.collect()).toEqual([
      [
        0,
        [
          { id: 0, name: "zero" },
          { id: 1, name: "one" },
        ],
      ],
    ]);
    expect(sc.lastJob.stages[0].skipped).toBe(false);
  });

  test("cannot be destroyed by a task", async () => {
    const one = sc.broadcast(1);
    await expect(sc.range(0, 1).foreach(() => one.destroy())).rejects.toThrow(/a task cannot destroy/);
  });
});
