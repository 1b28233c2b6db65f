// What accumulators and broadcasts promise on every master, a cluster included.
import type { Context } from "rdd-ts";
import { expect, test } from "vitest";
import { failAtFirst, sleep } from "../support/markers.js";
import { newFolder } from "../support/scratch.js";

class Tally {
  counts = new Map<number, bigint>();
  count(key: number, times = 1n) {
    this.counts.set(key, (this.counts.get(key) ?? 0n) + times);
    return this;
  }
}

export function accumulatorsOfAnyType(sc: Context): void {
  test("a retried task counts once, from its own zero, in partition order", async () => {
    const [folder, zero] = [newFolder(), new Tally()];
    const seen = sc.collectionAccumulator();
    const tally = sc.accumulator(
      zero,
      (sum, n) => sum.count(n % 2),
      (a, b) => [...b.counts].reduce((sum, [key, times]) => sum.count(key, times), a),
    );
    const text = sc.accumulator("", (a, b) => a + b);
    await sc.range(0, 6, 1, 3).foreach((n) => {
      if (n === 0) sleep(20);
      seen.add(n);
      tally.add(n);
      text.add(`${n}`);
      if (n === 3) failAtFirst(folder, "task");
    });
    expect([seen.value, text.value]).toEqual([[0, 1, 2, 3, 4, 5], "012345"]);
    expect(tally.value).toStrictEqual(new Tally().count(0, 3n).count(1, 3n));
    expect(zero.counts.size).toBe(0);
  });

  test("items arrive whole", async () => {
    const items = sc.collectionAccumulator();
    const make = () => {
      const shared = [-0, Number.NaN, undefined];
      const error = Object.assign(new RangeError("far"), { code: "FAR" });
      return { first: shared, second: shared, error, when: new Date(5), bytes: Uint8Array.of(1), tally: new Tally() };
    };
    await sc.range(0, 1, 1, 1).foreach(() => items.add(make()));
    expect(items.value).toStrictEqual([make()]);
    expect(items.value[0].first).toBe(items.value[0].second);
    expect(items.value[0].error.code).toBe("FAR");
  });

  test("an add that cannot merge is refused, and counts nothing", async () => {
    const letters = sc.accumulator(0, (sum, word) => sum + word.length);
    await expect(sc.parallelize(["ab"], 1).foreach((word) => letters.add(word))).rejects.toMatchObject({
      code: "RDD_ACCUMULATOR",
      message: expect.stringMatching(/accumulator at .*on-any-master.ts:\d+ has no merge.*2, to the zero gives NaN/),
    });
    expect(letters.value).toBe(0);
  });
}

export function recalledBroadcasts(sc: Context): void {
  test("an unpersisted broadcast is sent again", async () => {
    const names = sc.broadcast(["zero", "one"]);
    const named = sc.range(0, 2, 1, 2).map((n) => names.value[n]);
    for (let round = 0; round < 3; round++) {
      expect(await named.collect()).toEqual(["zero", "one"]);
      names.unpersist();
    }
  });

  test("a destroyed broadcast is refused, but what was made with it can be read", async () => {
    const names = sc.broadcast(["zero", "one"]);
    const named = sc.range(0, 2, 1, 2).map((n) => names.value[n]);
    const cached = named.map((name) => name.length).cache();
    await cached.count();
    names.destroy();
    const refusal = { code: "RDD_BROADCAST_DESTROYED", message: expect.stringMatching(/destroy at .*on-any-master/) };
    await expect(named.collect()).rejects.toMatchObject(refusal);
    await expect(cached.map((n) => names.value.at(n)).count()).rejects.toMatchObject(refusal);
    expect(() => names.value).toThrow(expect.objectContaining(refusal));
    expect(await cached.collect()).toEqual([4, 3]);
  });
}
