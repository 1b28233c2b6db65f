import { HashPartitioner } from "rdd-ts";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { contextOn, MASTERS } from "../support/executors.js";
import { pairsUpTo, upTo } from "../support/rows.js";
import { BOTH, buildable, METHODS, TYPES } from "./reference.js";

const sameKey = ([a], [b]) => a === b;

describe.each(MASTERS)("limits of a broadcast on %s", (master) => {
  const cramped = contextOn(master, { maxBroadcastSize: 2000 });
  const hurried = contextOn(master, { broadcastTimeoutMs: 20 });
  const large = () => cramped.parallelize(upTo(200), 2).map((n) => [n, String(n).padEnd(100, "x")]);
  const slow = () =>
    hurried.parallelize(pairsUpTo(4), 4).filter(() => {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30);
      return true;
    });

  test("too large a side fails with its size and the strategies that would work", async () => {
    await expect(large().join(large(), { strategy: "broadcastHash" }).count()).rejects.toMatchObject({
      code: "RDD_BROADCAST_TOO_LARGE",
      message: expect.stringMatching(/at least [\d.]+ ?KB.*maxBroadcastSize.*"shuffleHash", "sortMerge", "cogroup"/s),
    });
    await expect(large().joinOn(large(), sameKey, { strategy: "broadcastNestedLoop" }).count()).rejects.toThrow(
      /"cartesian"/,
    );
  });

  test("too slow a side fails likewise", async () => {
    await expect(slow().join(slow(), { strategy: "broadcastHash" }).count()).rejects.toMatchObject({
      code: "RDD_BROADCAST_TIMEOUT",
      message: expect.stringMatching(/broadcastTimeoutMs \(20 ms\).*"shuffleHash"/s),
    });
  });

  test('"auto" falls back, and says so', async () => {
    const fellBack = (strategy, limit) => [{ strategy, reason: expect.stringMatching(`(?=.*falls back).*${limit}`) }];
    expect(await large().join(large(), { strategy: "auto" }).count()).toBe(200);
    expect(cramped.lastJob.joins).toMatchObject(fellBack("sortMerge", "maxBroadcastSize"));
    expect(await large().joinOn(large(), sameKey).count()).toBe(200);
    expect(cramped.lastJob.joins).toMatchObject(fellBack("cartesian", "maxBroadcastSize"));
    expect(await hurried.parallelize(pairsUpTo(4)).leftOuterJoin(slow(), { strategy: "auto" }).count()).toBe(4);
    expect(hurried.lastJob.joins).toMatchObject(fellBack("sortMerge", "broadcastTimeoutMs"));
  });

  test("a keyless join of two large sides warns once, with the number of pairs", async () => {
    const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const sc = contextOn(master, { autoBroadcastJoinThreshold: 100 });
    const joinOf = (count) => sc.range(0, count).joinOn(sc.range(0, 1000), (a, b) => a === b);
    await joinOf(10).count();
    expect(warn).not.toHaveBeenCalled();
    const joined = joinOf(1200);
    await joined.explain();
    expect([await joined.count(), await joined.count()]).toEqual([1000, 1000]);
    expect(warn.mock.calls).toEqual([[expect.stringContaining("1,200,000 pairs")]]);
  });

  test("a condition that returns a promise is refused", async () => {
    const side = cramped.parallelize(pairsUpTo(2));
    await expect(side.join(side, { where: async () => false }).count()).rejects.toThrow(/promise/);
    await expect(side.joinOn(side, async () => false).count()).rejects.toThrow(/promise/);
  });
});

describe("refusals at the call", () => {
  const side = contextOn("inline").parallelize(pairsUpTo(2));

  test.each(["broadcastHash", "partialBroadcast", "shuffleHash"])(
    "%s names those that can serve instead",
    (strategy) => {
      for (const type of TYPES) {
        for (const build of BOTH.filter((each) => !buildable(strategy, type).includes(each))) {
          expect(() => side[METHODS[type]](side, { strategy, build })).toThrow(
            new RegExp(`"${strategy}" cannot.*${type}.*These can: .*"sortMerge"`),
          );
        }
      }
    },
  );

  test.each([
    [() => side.fullOuterJoin(side, { strategy: "broadcastHash" }), /cannot serve a fullOuter join/],
    [() => side.join(side, { strategy: "cartesian" }), /strategy.*sortMerge/],
    [() => side.join(side, { build: "both" }), /build.*left/],
    [() => side.join(side, { where: true }), /where.*function/],
    [() => side.join(side, { stratgy: "auto" }), /stratgy/],
    [() => side.join(side, { numPartitions: 2, partitioner: new HashPartitioner(2) }), /not both/],
    [
      () => side.joinOn(side, sameKey, { type: "leftOuter", strategy: "cartesian" }),
      /These can: "broadcastNestedLoop"/,
    ],
    [() => side.joinOn(side, sameKey, { type: "cross" }), /type.*leftAnti/],
    [() => side.joinOn(side), /condition/],
  ])("bad options, case %#", (call, message) => expect(call).toThrow(message));
});
