import { expect, test } from "vitest";
import { onEveryExecutor } from "../support/executors.js";
import { UNUSUAL_DATA, UNUSUAL_VALUES } from "../support/unusual-values.js";

onEveryExecutor("a broadcast keeps", (sc) => {
  test.each(Object.entries(UNUSUAL_VALUES))("%s", async (_, [make, isWhole]) => {
    const shared = sc.broadcast(make());
    expect(
      await sc
        .range(0, 2)
        .map(() => isWhole(shared.value))
        .collect(),
    ).toEqual([true, true]);
  });

  test("shared instances of a class that cannot travel whole", async () => {
    let made = 0;
    class Tier {
      id = ++made;
    }
    const gold = new Tier();
    const shared = sc.broadcast({ gold, discounts: new Map([[gold, 20]]) });
    expect(
      await sc
        .range(0, 2)
        .map(() => shared.value.discounts.get(shared.value.gold))
        .sum(),
    ).toBe(40);
  });
});

onEveryExecutor("a fold's zero", (sc) => {
  const { "shared native errors": _, ...zeros } = UNUSUAL_DATA;
  test.each(Object.entries(zeros))("keeps %s", async (_, [make, isWhole]) => {
    const byKey = sc.parallelize([[1, 1]], 1).aggregateByKey(make(), isWhole, (a) => a);
    expect(await byKey.collect()).toEqual([[1, true]]);
    expect(await sc.range(0, 1, 1, 1).aggregate(make(), isWhole, (zero, part) => part && isWhole(zero))).toBe(true);
  });

  test("is copied for each key, and can be changed though it was frozen", async () => {
    const list = [];
    const add = (zero, n) => Object.assign(zero, { size: zero.a.push(n) + zero.b.length });
    const pairs = sc.range(0, 2, 1, 1).keyBy((n) => n);
    const folded = pairs.aggregateByKey(Object.freeze({ a: list, b: list }), add, (a) => a);
    expect(await folded.map(([, zero]) => zero.size).collect()).toEqual([2, 2]);
  });
});
