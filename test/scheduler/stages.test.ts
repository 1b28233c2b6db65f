import { expect, it } from "vitest";
import { onEveryExecutor, shuffledBytes, stagesOf } from "../support/executors.js";

const add = (a, b) => a + b;

onEveryExecutor("stages", (sc) => {
  /** A hundred pairs with five keys in four partitions, and how many of them have been computed. */
  function counted() {
    const computed = sc.accumulator(0);
    return { computed, pairs: sc.range(0, 100, 1, 4).keyBy((n) => computed.add(1) ?? n % 5) };
  }

  it("are recorded with their tasks, and the rows left by a map-side combine", async () => {
    const { pairs } = counted();
    await pairs.reduceByKey(add, 3).collect();
    const [map, result] = sc.lastJob.stages;
    expect(sc.lastJob).toMatchObject({
      status: "succeeded",
      name: expect.stringMatching(/^collect at stages.test.ts:/),
    });
    expect(map).toMatchObject({ kind: "shuffleMap", tasks: 4, skipped: false, shuffleWriteRows: 20 });
    expect(result).toMatchObject({ kind: "result", tasks: 3, shuffleReadBytes: map.shuffleWriteBytes });
    expect(map.shuffleWriteBytes).toBeGreaterThan(0);
    await pairs.groupByKey(3).collect();
    expect(sc.lastJob.stages[0].shuffleWriteRows).toBe(100);
  });

  it("are skipped once their shuffle is there", async () => {
    const { pairs, computed } = counted();
    const sums = pairs.reduceByKey(add);
    await sums.count();
    const [{ id }] = sc.lastJob.stages;
    expect(await sums.values().reduce(add)).toBe(4950);
    expect(sc.lastJob.stages[0]).toMatchObject({ id, skipped: true, tasks: 4 });
    expect([computed.value, shuffledBytes(sc)]).toEqual([100, 0]);
    await sums.groupByKey(7).count();
    expect(stagesOf(sc)).toEqual(["shuffleMap skipped", "shuffleMap", "result"]);
  });

  it("compute only the partitions that a cache lacks, until unpersist", async () => {
    const { pairs, computed } = counted();
    const after = async (action) => (await action) && computed.value;
    expect(await after(pairs.cache().take(1))).toBe(25);
    expect(await after(pairs.count())).toBe(100);
    expect(sc.lastJob.stages).toMatchObject([{ kind: "result", tasks: 4 }]);
    expect(await after(pairs.join(pairs).count())).toBe(100);
    expect(await after(pairs.unpersist().count())).toBe(200);
  });

  it.each([
    ["shuffle", (pairs) => pairs.groupByKey().flatMapValues((values) => values)],
    ["cache", (pairs) => pairs.cache()],
  ])("make a %s once for jobs that want it together", async (_, keep) => {
    const { pairs, computed } = counted();
    const kept = keep(pairs);
    expect(await Promise.all([kept.count(), kept.count(), kept.values().reduce(add)])).toEqual([100, 100, 4950]);
    expect(computed.value).toBe(100);
  });

  it("let a running job finish with a cache that is dropped under it", async () => {
    const cached = counted().pairs.cache();
    await cached.count();
    const running = cached.values().reduce(add);
    cached.unpersist();
    expect(await Promise.all([running, counted().pairs.keys().cache().reduce(add)])).toEqual([4950, 200]);
  });
});
