import { expect, test } from "vitest";
import { contextOn } from "../support/executors.js";

const sc = contextOn("local[1]");

test("a task of a broadcast join gives the same rows whatever its worker ran before", async () => {
  const counters = sc.parallelize([[0, { seen: 0 }]], 1);
  const seen = sc
    .range(0, 6, 1, 3)
    .keyBy(() => 0)
    .join(counters, { strategy: "broadcastHash", build: "right" })
    .map(([, [, counter]]) => ++counter.seen);
  expect(await seen.glom().collect()).toEqual([
    [1, 2],
    [1, 2],
    [1, 2],
  ]);
});
