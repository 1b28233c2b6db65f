import { setTimeout as sleep } from "node:timers/promises";
import { threadId } from "node:worker_threads";
import { expect, it } from "vitest";
import { contextOn, onEveryExecutor } from "../support/executors.js";
import { failAtFirst } from "../support/markers.js";
import { drain } from "../support/pipelines.js";
import { upTo } from "../support/rows.js";
import { newFolder } from "../support/scratch.js";

it.each([
  [3, 20],
  [30_000, 0],
])("24 streams of %i rows share the threads", async (rows, pause) => {
  const threads = new Set();
  const ids = contextOn("local[2]")
    .range(0, rows, 1, 1)
    .map(() => threadId);
  const read = async () => {
    for await (const id of ids) if (threads.add(id) && pause) await sleep(pause);
  };
  await Promise.all(Array.from({ length: 24 }, read));
  expect(threads.size).toBeLessThanOrEqual(4);
});

it.each(["inline", "local[1]"])("long streams and jobs can run inside each other on %s", async (master) => {
  const long = contextOn(master).range(0, 1e12, 1, 1);
  const [a, b, c] = [0, 1, 2].map(() => long.toLocalIterator());
  let total = 0;
  for (let row = 0; row < 5000; row++) for (const each of [a, b, c]) total += (await each.next()).value;
  expect([total, await long.take(2)]).toEqual([(3 * 4999 * 5000) / 2, [0, 1]]);
  await Promise.all([a, b, c].map((each) => each.return()));
});

onEveryExecutor("a stream of many partitions", (sc) => {
  it("gives each row once and in order, through retries and caches", async () => {
    const [folder, total] = [newFolder(), sc.accumulator(0)];
    const cached = sc.range(0, 120, 1, 60).cache();
    const flaky = cached.map((n) => total.add(1) ?? (n % 25 === 1 ? failAtFirst(folder, n) : undefined) ?? n);
    expect([await drain(flaky), total.value, sc.lastJob.stages[0].tasks]).toEqual([upTo(120), 120, 60]);
  });

  it("has counted the partitions that were read, and no later one, when its reader leaves", async () => {
    const total = sc.accumulator(0);
    for await (const n of sc.range(0, 100, 1, 100).map((n) => total.add(1) ?? n)) if (n === 50) break;
    expect([50, 51]).toContain(total.value);
  });
});
