import { afterAll, describe, expect, test, vi } from "vitest";
import { DemandMap } from "../../src/optimizer/demand-map.js";
import { Lineage } from "../../src/optimizer/lineage.js";
import { whyWhole } from "../../src/optimizer/scans.js";
import { written } from "./notation.js";

// The build supplies it, and no worker is started here.
vi.stubGlobal("WORKER_SOURCE", "");
const { Context, HashPartitioner } = await import("../../src/index.js");
const { Call } = await import("../../src/rdd/call.js");
const sc = new Context({ master: "inline" });
afterAll(() => sc.stop());

// An action then gives the node that it was called on.
vi.spyOn(Call.prototype, "run").mockImplementation((target) => target);
const nodeOf = (rdd) => rdd.count();

async function study(build) {
  const sources = Array.from({ length: build.length }, () => sc.parallelize([{}], 2));
  const root = nodeOf(build(...sources));
  const lineage = new Lineage();
  await lineage.learn(root);
  const demands = new DemandMap({
    heightOf: (producer) => lineage.factsOf(producer).height,
    passOn: (producer, demand) => lineage.passOn(producer, demand),
  });
  demands.add(root, "all");
  const reads = sources.map((source) => written(demands.get(nodeOf(source)))).join(", ");
  return { reads, why: () => whyWhole(nodeOf(sources[0]), lineage, demands, { operator: "collect" }) };
}

const k = (row) => row.k;
const a = (row) => row.a;
const counter = sc.accumulator(0);
class Own extends HashPartitioner {}

// biome-ignore format: a table
const CASES = [
  [(s) => s.filter((r) => r.b > 1).map(a), "{a b}"],
  [(s) => s.map(a).union(s.map(k)), "{a k}"],
  [(s) => s.keyBy(k).groupByKey().mapValues((g) => g.map(a)), "{a k}"],
  [(s) => s.keyBy(k).reduceByKey((p, q) => (p.b > q.b ? p : q)).mapValues(a), "{a b k}"],
  [(s) => s.keyBy(k).reduceByKey((p, q) => ({ a: p.b, b: q.c })).mapValues(a), "{a b c k}"],
  [(s) => s.keyBy(k).aggregateByKey({ n: 0 }, (t, r) => { t.n += r.a; return t; }, (p, q) => ({ n: p.n + q.n })), "{a k}"],
  [(s) => s.keyBy(k).combineByKey((r) => [r], (t, r) => [...t, r], (p, q) => [...p, ...q]).mapValues((g) => g.map(a)), "{a k}"],
  [(s) => s.sample(false, 0.5).zipWithIndex().keys().repartition(3).sortBy(k).map(a), "{a k}"],
  [(s) => s.sortBy(k).sample(false, 0.5).map(a), "*"],
  [(s) => s.glom().flatMap((rows) => rows.map(a)), "{a}"],
  [(s) => s.mapPartitionsWithIndex((at, rows) => Array.from(rows, (r) => r.a + at)), "{a}"],
  [(s) => s.distinct().map(a), "*"],
  [(s) => s.filter(k).cache().map(a), "*"],
  [(s) => s.map((r) => ({ a: r.a, b: r.b })).cache().map(a), "{a b}"],
  [(s) => s.keyBy(k).partitionBy(new Own(2)).values().map(a), "*"],
  [(s) => s.keyBy((r) => { counter.add(1); return r.k; }).groupByKey().keys(), "*"],
  [(s) => s.keyBy(k).groupByKey().map(([, g]) => { counter.add(1); return g[0].a; }), "{a k}"],
  [(s, t) => s.keyBy(k).cogroup(t.keyBy(k)).mapValues(([ps, qs]) => ps.map(a).length + qs.length), "{k}, {k}"],
  [(s, t) => s.keyBy(k).leftSemiJoin(t.keyBy(k), { where: (p, q) => p.b < q.c }).values().map(a), "{a b k}, {c k}"],
  [(s, t) => s.zipPartitions(t, (ps, qs) => [...ps].map(a).concat([...qs].map(k))), "{a}, {k}"],
  [(s, t) => s.cartesian(t).map(([p, q]) => p.a + q.b), "{a}, {b}"],
];

describe("demand", () => {
  test.each(CASES.map(([build, expected]) => [String(build).replace(/\s+/g, " "), expected, build]))(
    "of %s is %s",
    async (_, expected, build) => expect((await study(build)).reads).toBe(expected),
  );

  test.each(["cogroup", "shuffleHash", "sortMerge", "broadcastHash", "partialBroadcast", "auto"])(
    "flows through a join by %s",
    async (strategy) => {
      const joined = (s, t) =>
        s
          .keyBy(k)
          .join(t.keyBy(k), { strategy })
          .map(([, [p, q]]) => p.a + q.b);
      expect((await study(joined)).reads).toBe("{a k}, {b k}");
    },
  );

  test("flows through 4,000 operators", async () => {
    const copy = (r) => ({ a: r.b, b: r.a });
    const deep = (s) =>
      Array.from({ length: 4000 })
        .reduce((rdd) => rdd.map(copy), s)
        .map(a);
    expect((await study(deep)).reads).toBe("{a}");
  });

  test("knows which operator made whole rows necessary", async () => {
    const logged = await study((s) =>
      s
        .keyBy(k)
        .groupByKey()
        .map(([key, g]) => key + JSON.stringify(g[0]).length)
        .filter(Boolean),
    );
    expect(logged.why()).toMatchObject({
      reason: "used",
      site: { operator: "map" },
      expression: "JSON.stringify(g[0])",
    });
    const random = await study((s) =>
      s
        .filter(() => Math.random() < 2)
        .keyBy(k)
        .groupByKey()
        .keys(),
    );
    expect(random.why()).toMatchObject({ reason: "impure", site: { operator: "filter" } });
    expect((await study((s) => s.filter(a).cache().map(a))).why()).toMatchObject({ reason: "cached" });
    expect((await study((s) => s.filter(a))).why()).toMatchObject({ reason: "used", site: { operator: "collect" } });
  });
});
