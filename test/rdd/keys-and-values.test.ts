import { List, Record } from "immutable";
import { expect, it } from "vitest";
import { onEveryExecutor } from "../support/executors.js";
import { upTo } from "../support/rows.js";

class Point {
  constructor(x) {
    this.x = x;
  }
  equals(other) {
    return this.x === other.x;
  }
  hashCode() {
    return this.x;
  }
}
const Person = Record({ name: "", age: 0 }, "Person");

onEveryExecutor("keys and values", (sc) => {
  const groupSizes = (keys) =>
    sc
      .parallelize(keys, 3)
      .groupBy((key) => key)
      .map(([, all]) => all.length)
      .collect();
  const travelled = (values) =>
    sc
      .parallelize(values, 2)
      .zipWithIndex()
      .map(([value, at]) => [at, value])
      .sortByKey()
      .values()
      .cache();

  it.each([
    [
      [1, [2]],
      [1, [2]],
    ],
    [
      { a: 1, b: 2 },
      { b: 2, a: 1 },
    ],
    [0, -0],
    [Number.NaN, Number.NaN],
    [1n, 1],
    [null, null],
    [new Date(5), new Date(5)],
    [Buffer.from("a"), Buffer.from("a")],
    [new Point(1), new Point(1)],
    [Person({ age: 1 }), Person({ age: 1 })],
    [List([{ a: 1 }]), List([{ a: 1 }])],
  ])("%o and %o are one key", async (a, b) => expect(await groupSizes([a, b])).toEqual([2]));

  it.each([
    [["a,b"], ["a", "b"]],
    ["1", 1],
    [null, undefined],
    [0, Number.NaN],
    [new Point(1), new Point(2)],
  ])("%o and %o are two keys", async (a, b) => expect(await groupSizes([a, b])).toEqual([1, 1]));

  it("keeps keys with one hash apart", async () => {
    const keys = upTo(2 ** 15).map((n) => n.toString(2).padStart(15, "0").replaceAll("0", "Aa").replaceAll("1", "BB"));
    expect(await sc.parallelize(keys, 2).distinct().count()).toBe(keys.length);
  });

  it("gives values back as they went in", async () => {
    const values = [
      undefined,
      -0,
      2n ** 70n,
      new Date(5),
      Buffer.from("a"),
      new Map([[1, { a: 2 }]]),
      new Set([1]),
      new Float32Array([1.5]),
      "\ud800",
      JSON.parse('{"__proto__": 1, "a\\"\\n": 2}'),
      new Point(1),
      List([1]),
      Person({ age: 3 }),
    ];
    const rdd = travelled(values);
    expect(await rdd.collect()).toStrictEqual(values);
    expect(await rdd.collect()).toStrictEqual(values);
    expect(await rdd.filter((value) => value instanceof Point && value.hashCode() === 1).count()).toBe(1);
  });

  it.each([{ x: 1 }, { x: "1", y: 1 }, new Point(1)])("keeps %o among regular rows", async (odd) => {
    const rows = upTo(3000).map((n) => (n === 1700 ? odd : { x: n, y: n }));
    expect(await travelled(rows).collect()).toStrictEqual(rows);
  });

  it("keeps instances that name their class in a field, as decimal libraries' do", async () => {
    const shared = {
      plus(other) {
        return new this.constructor(this.n + other.n);
      },
    };
    const [Coarse, Fine] = [1, 9].map((digits) => {
      function Amount(n) {
        this.constructor = Amount;
        this.n = n;
      }
      return Object.assign(Amount, { prototype: shared, digits });
    });
    const rows = upTo(600).map((n) => [n % 2, new (n % 2 ? Fine : Coarse)(1)]);
    const sums = travelled(rows).reduceByKey((a, b) => a.plus(b), 1);
    const [coarse, fine] = await sums.sortByKey().values().collect();
    expect([coarse.constructor, coarse.n, fine.constructor, fine.plus(fine).n]).toEqual([Coarse, 300, Fine, 600]);
  });

  it("shares a zero with nobody", async () => {
    const zero = [];
    const append = (all, more) => {
      all.push(...more);
      return all;
    };
    const rdd = sc.parallelize(upTo(3), 1).map((n) => [n, [n]]);
    expect(await rdd.foldByKey(zero, append).values().collect()).toEqual([[0], [1], [2]]);
    expect(await rdd.values().fold(zero, append)).toEqual([0, 1, 2]);
    expect(zero).toEqual([]);
  });

  it("keeps a cache safe from mutation", async () => {
    const rdd = travelled([{ n: 1 }]);
    await rdd.foreach((row) => row.n++);
    (await rdd.first()).n++;
    expect(await rdd.collect()).toEqual([{ n: 1 }]);
  });

  it("leaves no partition empty after repartition", async () => {
    expect(
      await sc
        .parallelize(upTo(1000), 2)
        .repartition(100)
        .glom()
        .filter((rows) => rows.length > 0)
        .count(),
    ).toBe(100);
  });
});
