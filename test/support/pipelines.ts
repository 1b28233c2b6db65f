// Random pipelines, and what plain arrays say that they should give. To cover a new operator, add it to OPERATORS.
import fc from "fast-check";
import { type Context, HashPartitioner, RangePartitioner, type RDD } from "rdd-ts";
import { expect } from "vitest";
import { scaled } from "./runs.js";

/** Every operator takes and gives such pairs, so any can follow any other. Keys are equal when their JSON is. */
export type Row = [key: unknown, value: number];

export interface Operator {
  /** `other` is some earlier RDD of the pipeline, perhaps `rdd` itself. `n` is from 1 to 4. */
  run(rdd: RDD<Row>, other: RDD<Row>, n: number): RDD<Row>;
  /** The same rows, in any order. */
  model(rows: Row[], other: Row[], n: number): Row[];
}

const text = (value: unknown) => JSON.stringify(value);
const add = (a: number, b: number) => a + b;
const sum = (values: number[]) => values.reduce(add, 0);
/** Tells the sides apart, and a missing side from every value. */
const mix = (left = -1, right = -2) => (left * 31 + right + 100) % 1009;
/** Half of the shuffles are left to the default partitioner. */
const target = (n: number) => (n % 2 === 0 ? undefined : n);
const isSame = (a: unknown, b: unknown) => (typeof a === "object" ? text(a) === text(b) : a === b);
const valuesOf = (rows: Row[], key: unknown) => rows.filter(([each]) => isSame(each, key)).map(([, v]) => v);
const keysOf = (rows: Row[]) => [...new Map(rows.map(([key]) => [text(key), key])).values()];
const unchanged = (rows: Row[]) => rows;

const byKey = (fold: (values: number[]) => number) => (rows: Row[]) =>
  keysOf(rows).map((key): Row => [key, fold(valuesOf(rows, key))]);

const unique = (rows: Row[]) => [...new Map(rows.map((row) => [text(row), row])).values()];
const isIn = (rows: Row[], row: Row) => valuesOf(rows, row[0]).includes(row[1]);
const keeping = (run: Operator["run"]): Operator => ({ run, model: unchanged });

/** An operator that arrays have too. */
const likeArrays = (apply): Operator => ({ run: apply, model: apply });

function joining(method: string, keeps: { left?: boolean; right?: boolean }, strategies?: string[]): Operator {
  const how = (n: number) =>
    strategies ? { strategy: strategies[n % strategies.length], numPartitions: target(n) } : target(n);
  const orMissing = (values: number[], isKept = false) => (values.length === 0 && isKept ? [undefined] : values);
  return {
    run: (rdd, other, n) => rdd[method](other, how(n)).mapValues(([left, right]) => mix(left, right)),
    model: (rows, other) =>
      keysOf([...rows, ...other]).flatMap((key) => {
        const rights = orMissing(valuesOf(other, key), keeps.left);
        return orMissing(valuesOf(rows, key), keeps.right).flatMap((l) => rights.map((r): Row => [key, mix(l, r)]));
      }),
  };
}

function filtering(method: string, keepsMatched: boolean): Operator {
  const strategies = ["broadcastHash", "shuffleHash", "sortMerge", "partialBroadcast"];
  return {
    run: (rdd, other, n) => rdd[method](other, { strategy: strategies[n - 1], where: (left, right) => left < right }),
    model: (rows, other) =>
      rows.filter(([key, left]) => valuesOf(other, key).some((right) => left < right) === keepsMatched),
  };
}

export const OPERATORS: Record<string, Operator> = {
  map: likeArrays((rows, _, n) => rows.map(([key, value]) => [value % 3 === 0 ? key : value % (n + 2), value + 1])),
  filter: likeArrays((rows, _, n) => rows.filter(([, value]) => value % (n + 1) !== 0)),
  flatMap: likeArrays((rows) => rows.flatMap((row) => [row, ["a", row[1]]].slice(0, row[1] % 3))),
  mapValues: {
    run: (rdd, _, n) => rdd.mapValues((value) => value + n),
    model: (rows, _, n) => rows.map(([key, value]) => [key, value + n]),
  },
  flatMapValues: {
    run: (rdd) => rdd.flatMapValues((value) => new Set([value, value % 5])),
    model: (rows) => rows.flatMap(([key, value]) => [...new Set([value, value % 5])].map((each): Row => [key, each])),
  },
  keys: { run: (rdd) => rdd.keys().map((key) => [key, 1]), model: (rows) => rows.map(([key]) => [key, 1]) },
  valuesKeyBy: {
    run: (rdd) => rdd.values().keyBy((value) => [value % 2, "a"]),
    model: (rows) => rows.map(([, value]) => [[value % 2, "a"], value]),
  },
  mapPartitions: {
    run: (rdd, _, n) => rdd.mapPartitions((rows) => rows, { preservesPartitioning: n > 2 }),
    model: unchanged,
  },
  mapPartitionsAsync: {
    run: (rdd) =>
      rdd.mapPartitions(async function* (rows) {
        for (const [key, value] of rows) yield [key, await Promise.resolve(value + 1)];
      }),
    model: (rows) => rows.map(([key, value]) => [key, value + 1]),
  },
  glom: { run: (rdd) => rdd.glom().flatMap((rows) => rows.values()), model: unchanged },
  cache: { run: (rdd) => (rdd.getStorageLevel() ? rdd : rdd.cache()), model: unchanged },
  union: { run: (rdd, other) => rdd.union(other), model: (rows, other) => [...rows, ...other] },
  partitionBy: { run: (rdd, _, n) => rdd.partitionBy(new HashPartitioner(n)), model: unchanged },
  reduceByKey: { run: (rdd, _, n) => rdd.reduceByKey(add, target(n)), model: byKey(sum) },
  foldByKey: { run: (rdd, _, n) => rdd.foldByKey(0, add, target(n)), model: byKey(sum) },
  aggregateByKey: {
    run(rdd, _, n) {
      const insert = (seen, value) => seen.add(value);
      const unite = (a, b) => new Set([...a, ...b]);
      return rdd.aggregateByKey(new Set(), insert, unite, target(n)).mapValues((seen) => seen.size);
    },
    model: byKey((values) => new Set(values).size),
  },
  combineByKey: {
    run(rdd, _, n) {
      const double = (value) => 2 * value;
      return rdd.combineByKey(double, (total, value) => total + double(value), add, target(n));
    },
    model: byKey((values) => 2 * sum(values)),
  },
  groupByKey: { run: (rdd, _, n) => rdd.groupByKey(target(n)).mapValues(sum), model: byKey(sum) },
  cogroup: {
    run: (rdd, other, n) => rdd.cogroup(other, target(n)).mapValues(([left, right]) => mix(sum(left), sum(right))),
    model: (rows, other) =>
      keysOf([...rows, ...other]).map((key) => [key, mix(sum(valuesOf(rows, key)), sum(valuesOf(other, key)))]),
  },
  join: joining("join", {}),
  leftOuterJoin: joining("leftOuterJoin", { left: true }),
  rightOuterJoin: joining("rightOuterJoin", { right: true }),
  fullOuterJoin: joining("fullOuterJoin", { left: true, right: true }),
  broadcastHashJoin: joining("join", {}, ["broadcastHash"]),
  sortMergeJoin: joining("join", {}, ["sortMerge"]),
  autoJoin: joining("leftOuterJoin", { left: true }, ["auto"]),
  partialBroadcastJoin: joining("rightOuterJoin", { right: true }, ["partialBroadcast"]),
  shuffledFullJoin: joining("fullOuterJoin", { left: true, right: true }, ["shuffleHash", "sortMerge", "auto"]),
  leftSemiJoin: filtering("leftSemiJoin", true),
  leftAntiJoin: filtering("leftAntiJoin", false),
  joinOn: {
    run: (rdd, other, n) =>
      rdd
        .joinOn(other.coalesce(2), ([, left], [, right]) => left % 7 === right % 7, {
          strategy: n > 2 ? "cartesian" : "auto",
        })
        .map(([[key, left], [, right]]) => [key, mix(left, right)]),
    model: (rows, other) =>
      rows.flatMap(([key, left]) =>
        other.filter(([, right]) => left % 7 === right % 7).map(([, right]): Row => [key, mix(left, right)]),
      ),
  },
  distinct: { run: (rdd, _, n) => rdd.distinct(target(n)), model: unique },
  groupBy: {
    run: (rdd, _, n) => rdd.groupBy(([key]) => key, target(n)).mapValues((rows) => rows.length),
    model: byKey((values) => values.length),
  },
  groupWith: {
    run: (rdd, other) => rdd.groupWith(other, rdd).mapValues((groups) => groups.flat().length),
    model: (rows, other) => byKey((values) => values.length)([...rows, ...other, ...rows]),
  },
  intersection: {
    run: (rdd, other, n) => rdd.intersection(other, target(n)),
    model: (rows, other) => unique(rows).filter((row) => isIn(other, row)),
  },
  subtract: {
    run: (rdd, other, n) => rdd.subtract(other, target(n)),
    model: (rows, other) => rows.filter((row) => !isIn(other, row)),
  },
  subtractByKey: {
    run: (rdd, other, n) => rdd.subtractByKey(other, target(n)),
    model: (rows, other) => rows.filter(([key]) => valuesOf(other, key).length === 0),
  },
  cartesian: {
    run: (rdd, other) => rdd.cartesian(other.coalesce(2)).map(([[key, left], [, right]]) => [key, mix(left, right)]),
    model: (rows, other) => rows.flatMap(([key, left]) => other.map(([, right]): Row => [key, mix(left, right)])),
  },
  coalesce: keeping((rdd, _, n) => rdd.coalesce(n)),
  repartition: keeping((rdd, _, n) => rdd.repartition(n)),
  zip: keeping((rdd) => rdd.keys().zip(rdd.values())),
  zipPartitions: keeping((rdd) =>
    rdd.keys().zipPartitions(rdd.values(), (keys, values) => Array.from(keys, (key) => [key, values.next().value])),
  ),
  zipWithIndex: {
    run: (rdd) => rdd.zipWithIndex().map(([, index]) => [index % 3, index]),
    model: (rows) => rows.map((_, index) => [index % 3, index]),
  },
  zipWithUniqueId: keeping((rdd) =>
    rdd
      .zipWithUniqueId()
      .map(([row, id]) => [id, row])
      .reduceByKey((first) => first)
      .values(),
  ),
  mapPartitionsWithIndex: keeping((rdd) => rdd.mapPartitionsWithIndex((_, rows) => rows)),
  mapAsync: keeping((rdd, _, concurrency) => rdd.mapAsync(async (row) => row, { concurrency })),
  sortByKey: keeping((rdd, _, n) => rdd.sortByKey({ ascending: n > 2, numPartitions: target(n) })),
  sortBy: keeping((rdd, _, n) => rdd.sortBy(([, value]) => value, { numPartitions: n })),
  partitionByRange: keeping((rdd, other, n) => rdd.partitionBy(new RangePartitioner(n, other))),
  repartitionAndSort: keeping((rdd, _, n) => rdd.repartitionAndSortWithinPartitions(new HashPartitioner(n))),
  filterByRange: {
    run: (rdd, _, n) => rdd.filterByRange(0, n),
    model: (rows, _, n) => rows.filter(([key]) => typeof key === "number" && key >= 0 && key <= n),
  },
  randomSplit: keeping((rdd, _, n) => rdd.randomSplit([1, n], n).reduce((a, b) => a.union(b))),
};

type Action = (rdd: RDD<Row>, rows: Row[]) => [actual: Promise<unknown>, expected: unknown];

const numbers = (rows: Row[]) => rows.map(([, value]) => value);
const ascending = (rows: Row[]) => numbers(rows).sort((a, b) => a - b);
const entries = (pairs: Iterable<unknown>) => Array.from(pairs, text).sort();
const orNothing = (action: Promise<unknown>) =>
  action.catch((error) => (error.code === "RDD_EMPTY" ? undefined : Promise.reject(error)));

export async function drain<T>(rows: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const row of rows) all.push(row);
  return all;
}

/** Each is given the RDD's rows in their order. */
const ACTIONS: Record<string, Action> = {
  first: (rdd, rows) => [orNothing(rdd.first()), rows[0]],
  isEmpty: (rdd, rows) => [rdd.isEmpty(), rows.length === 0],
  iterate: (rdd, rows) => [drain(rdd), rows],
  lookup: (rdd, rows) => [rdd.lookup(rows.at(-1)?.[0]), valuesOf(rows, rows.at(-1)?.[0])],
  fold: (rdd, rows) => [rdd.values().fold(0, add), sum(numbers(rows))],
  aggregate: (rdd, rows) => [
    rdd.aggregate(
      [],
      (all, row) => all.concat([row]),
      (a, b) => a.concat(b),
    ),
    rows,
  ],
  treeAggregate: (rdd, rows) => [rdd.treeAggregate(0, (count) => count + 1, add, 3), rows.length],
  treeReduce: (rdd, rows) => [orNothing(rdd.values().treeReduce(add)), rows[0] && sum(numbers(rows))],
  sum: (rdd, rows) => [rdd.values().sum(), sum(numbers(rows))],
  stats: (rdd, rows) => [
    rdd
      .values()
      .stats()
      .then(({ count }) => count),
    rows.length,
  ],
  histogram: (rdd, rows) => [rdd.values().histogram([10, 50]), [rows.filter(([, v]) => v >= 10 && v <= 50).length]],
  min: (rdd, rows) => [orNothing(rdd.values().min()), ascending(rows)[0]],
  max: (rdd, rows) => [orNothing(rdd.values().max()), ascending(rows).at(-1)],
  top: (rdd, rows) => [rdd.values().top(4), ascending(rows).reverse().slice(0, 4)],
  takeOrdered: (rdd, rows) => [rdd.values().takeOrdered(4), ascending(rows).slice(0, 4)],
  countByKey: (rdd, rows) => [rdd.countByKey().then(entries), entries(byKey((values) => values.length)(rows))],
  countByValue: (rdd, rows) => [rdd.keys().countByValue().then(entries), entries(byKey((all) => all.length)(rows))],
  reduceByKeyLocally: (rdd, rows) => [rdd.reduceByKeyLocally(add).then(entries), entries(byKey(sum)(rows))],
};

const KEYS = [0, 1, 2, -7, 2.5, "1", "a", "", null, true, [0, "a"], [1, "a"], { id: 1 }];
/** A step that would give more rows is left out, since joins multiply them. */
const MOST_ROWS = 600;

const aSource = fc.record({
  rows: fc.array(fc.tuple(fc.constantFrom(...KEYS), fc.nat(99)), { maxLength: 30, size: "max" }),
  slices: fc.integer({ min: 1, max: 4 }),
});

export interface PipelineOptions {
  readonly seed?: number;
  readonly runs?: number;
  readonly operators?: Record<string, Operator>;
  /** Applied to every RDD, to inject faults or change how it is kept. It must leave the rows as they are. */
  readonly disturb?: (rdd: RDD<Row>) => RDD<Row>;
}

/** Runs random pipelines on `sc`. Actions come between the steps too, so later ones meet finished shuffles and caches. */
export async function checkPipelines(sc: Context, options: PipelineOptions = {}): Promise<void> {
  const { seed = 1, runs = 100, operators = OPERATORS, disturb = (rdd) => rdd } = options;
  const aStep = fc.record({
    name: fc.constantFrom(...Object.keys(operators)),
    other: fc.nat(9),
    n: fc.integer({ min: 1, max: 4 }),
    peek: fc.option(fc.integer({ min: 1, max: 9 }), { freq: 2 }),
  });
  const someSteps = fc.array(aStep, { minLength: 1, maxLength: 7 });
  const someActions = fc.uniqueArray(fc.constantFrom(...Object.keys(ACTIONS)), { minLength: 2, maxLength: 2 });
  const property = fc.asyncProperty(
    fc.tuple(aSource, aSource),
    someSteps,
    someActions,
    async (sources, steps, actions) => {
      const made = sources.map(({ rows, slices }) => ({ rdd: disturb(sc.parallelize(rows, slices)), rows }));
      for (const { name, other, n, peek } of steps) {
        const [last, second] = [made.at(-1), made[other % made.length]];
        const rows = operators[name].model(last.rows, second.rows, n);
        if (rows.length > MOST_ROWS) continue;
        const rdd = disturb(operators[name].run(last.rdd, second.rdd, n));
        made.push({ rdd, rows });
        if (peek) expect(await rdd.take(peek)).toHaveLength(Math.min(peek, rows.length));
      }
      await expectRows(made.at(-1).rdd, made.at(-1).rows, actions);
      for (const { rdd } of made) rdd.unpersist();
    },
  );
  await fc.assert(property, { seed, numRuns: scaled(runs) });
}

async function expectRows(rdd: RDD<Row>, expected: Row[], actions: string[]): Promise<void> {
  const partitions = await rdd.glom().collect();
  const rows = partitions.flat();
  expect(rows.map(text).sort()).toEqual(expected.map(text).sort());
  expect(partitions).toHaveLength(rdd.getNumPartitions());
  // A partitioner that is claimed but not kept would make later joins lose rows.
  const { partitioner } = rdd;
  for (const [index, partition] of partitioner ? partitions.entries() : []) {
    expect(partition.filter(([key]) => partitioner.getPartition(key) !== index)).toEqual([]);
  }
  const again = await Promise.all([rdd.collect(), rdd.count(), rdd.take(3)]);
  expect(again).toEqual([rows, rows.length, rows.slice(0, 3)]);
  for (const name of actions) {
    const [actual, wanted] = ACTIONS[name](rdd, rows);
    expect(await actual, name).toEqual(wanted);
  }
}
