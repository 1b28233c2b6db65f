// Compiled against the built declarations by types.test.ts, and never run.
import { type Context, HashPartitioner, type Pair, Partitioner, type RDD } from "rdd-ts";
import { expectTypeOf } from "vitest";

declare const sc: Context;
declare const words: RDD<string>;
declare const counts: RDD<[string, number]>;
declare const names: RDD<[string, string]>;
declare const flags: RDD<[string, boolean]>;
declare const dates: RDD<[string, Date]>;
declare const byId: RDD<[number, string]>;

declare function rowOf<T>(rdd: RDD<T>): T;
const hash = new HashPartitioner(2);

// Pairs are inferred, with literals widened
expectTypeOf(rowOf(words.map((word) => [word, 1]))).toEqualTypeOf<[string, number]>();
const split = words.flatMap((line) => line.split(" ").map((word) => [word, 1]));
expectTypeOf(rowOf(split)).toEqualTypeOf<[string, number]>();
expectTypeOf(rowOf(words.flatMap((word) => (word ? [[word, 1]] : [])))).toEqualTypeOf<[string, number]>();
expectTypeOf(rowOf(sc.parallelize([["a", 1]]))).toEqualTypeOf<[string, number]>();
expectTypeOf(rowOf(sc.makeRDD([["a", 1]]))).toEqualTypeOf<[string, number]>();
expectTypeOf(rowOf(sc.parallelize(new Map([["a", 1]])))).toEqualTypeOf<[string, number]>();
expectTypeOf(rowOf(words.keyBy((word) => [word, 1]))).toEqualTypeOf<[[string, number], string]>();
const listed = words.mapPartitions((rows) => [...rows].map((word) => [word, 1]));
expectTypeOf(rowOf(listed)).toEqualTypeOf<[string, number]>();

const generated = words.mapPartitions(function* (rows) {
  for (const word of rows) yield [word, 1];
});
const awaited = words.mapPartitions(async function* (rows) {
  for (const word of rows) yield [word, 1];
});
const promised = words.mapPartitions(async (rows) => [...rows].map((word) => [word, 1]));
expectTypeOf(rowOf(generated)).toEqualTypeOf<[string, number]>();
expectTypeOf(rowOf(awaited)).toEqualTypeOf<[string, number]>();
expectTypeOf(rowOf(promised)).toEqualTypeOf<[string, number]>();

// An array within a pair stays an array, so that lists can grow, unless it is `as const`
words.map((word) => [word, [1]]).reduceByKey((a, b) => a.concat(b));
expectTypeOf(rowOf(counts.mapValues((n) => [n, `${n}`] as const))[1][0]).toEqualTypeOf<number>();
counts.mapValues((n) => [n, 1]).reduceByKey((a, b) => [a[0] + b[0], a[1] + b[1]]);

// Other rows keep their types
expectTypeOf(rowOf(words.map((word) => word.split("")))).toEqualTypeOf<string[]>();
expectTypeOf(rowOf(words.map((word) => ({ word, n: 1 })))).toEqualTypeOf<{ word: string; n: number }>();
expectTypeOf(rowOf(words.map(() => 1))).toEqualTypeOf<number>();
expectTypeOf(rowOf(sc.parallelize([1, 2, 3]))).toEqualTypeOf<number>();
expectTypeOf(rowOf(words.map((line) => JSON.parse(line)))).toBeAny();
expectTypeOf(rowOf(words.map((line): unknown => line))).toBeUnknown();
expectTypeOf(rowOf(sc.parallelize([1, null]).filter((n) => n !== null))).toEqualTypeOf<number>();
expectTypeOf(rowOf(words.union(sc.range(0, 1)))).toEqualTypeOf<string | number>();
expectTypeOf(rowOf(sc.csvFile("a.csv", { header: false }))).toEqualTypeOf<string[]>();
sc.parallelize([1, 2, 3]).reduce((a, b) => a + b);
words.map(() => 1).reduce((a, b) => a + b);

// Generic helpers
function tally<T>(rdd: RDD<T>): RDD<[T, number]> {
  return rdd.map((row) => [row, 1]).reduceByKey((a, b) => a + b);
}
export function swap<K, V>(rdd: RDD<Pair<K, V>>): RDD<[V, K]> {
  return rdd.map(([key, value]) => [value, key]);
}
export function mapAll<T, U>(rows: T[], f: (row: T) => U): RDD<U> {
  return sc.parallelize(rows).map(f);
}
export function selfJoin<K, V>(rdd: RDD<[K, V]>): RDD<[K, [V, V]]> {
  return rdd.join(rdd);
}
expectTypeOf(rowOf(tally(words))).toEqualTypeOf<[string, number]>();

// Read-only pairs are pairs
const constant = words.map((word) => [word, word.length] as const);
expectTypeOf(rowOf(constant.reduceByKey((a, b) => a + b))).toEqualTypeOf<[string, number]>();
expectTypeOf(rowOf(sc.parallelize([["a", 1]] as const).keys())).toEqualTypeOf<"a">();
expectTypeOf(rowOf(constant.join(names))).toEqualTypeOf<[string, [number, string]]>();

// Folds and groups
expectTypeOf(rowOf(counts.groupByKey())).toEqualTypeOf<[string, number[]]>();
expectTypeOf(rowOf(counts.foldByKey(0, (a, b) => a + b))).toEqualTypeOf<[string, number]>();
expectTypeOf(counts.collectAsMap()).toEqualTypeOf<Promise<Map<string, number>>>();

// The missing side of an outer join is undefined
expectTypeOf(rowOf(counts.join(names))).toEqualTypeOf<[string, [number, string]]>();
expectTypeOf(rowOf(counts.leftOuterJoin(names))).toEqualTypeOf<[string, [number, string | undefined]]>();
expectTypeOf(rowOf(counts.rightOuterJoin(names))).toEqualTypeOf<[string, [number | undefined, string]]>();
expectTypeOf(rowOf(counts.fullOuterJoin(names))).toEqualTypeOf<[string, [number | undefined, string | undefined]]>();

// cogroup takes any number of RDDs
expectTypeOf(rowOf(counts.cogroup(names))).toEqualTypeOf<[string, [number[], string[]]]>();
expectTypeOf(rowOf(counts.cogroup(names, 4))).toEqualTypeOf<[string, [number[], string[]]]>();
expectTypeOf(rowOf(counts.cogroup(names, flags, hash))).toEqualTypeOf<[string, [number[], string[], boolean[]]]>();
expectTypeOf(rowOf(counts.cogroup(names, flags, dates))[1]).toEqualTypeOf<[number[], string[], boolean[], Date[]]>();
expectTypeOf(rowOf(counts.cogroup(names, flags, dates, counts, hash))[1]).toEqualTypeOf<
  [number[], string[], boolean[], Date[], number[]]
>();

// Users' partitioners
class ByLength extends Partitioner<string> {
  numPartitions = 2;
  getPartition(key: string) {
    return key.length % 2;
  }
}
counts.partitionBy(new ByLength()).join(names, new ByLength());
counts.reduceByKey((a, b) => a + b, names.partitioner);
// @ts-expect-error getPartition is missing
export class Unfinished extends Partitioner {
  numPartitions = 2;
}

// Pair methods need pairs
// @ts-expect-error
words.groupByKey();
// @ts-expect-error
words.partitionBy(hash);
// @ts-expect-error
words.collectAsMap();
// @ts-expect-error
counts.join(words);
// @ts-expect-error an array of unknown length is no pair
words.map((line) => line.split(",")).keys();
// @ts-expect-error nor is a triple
words.map((word) => [word, 1, 2]).values();
// @ts-expect-error the result must be a value again
counts.reduceByKey((a, b) => `${a}${b}`);

// Joins need like keys
// @ts-expect-error
counts.join(byId);
// @ts-expect-error
counts.leftOuterJoin(byId);
// @ts-expect-error
counts.rightOuterJoin(byId);
// @ts-expect-error
counts.fullOuterJoin(byId);
// @ts-expect-error
counts.cogroup(names, byId);
// @ts-expect-error
counts.cogroup(byId, hash);
