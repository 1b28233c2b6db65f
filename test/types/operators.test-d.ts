// Compiled against the built declarations by types.test.ts, and never run.
import { Context, RangePartitioner, type RDD, type Stats } from "rdd-ts";
import { expectTypeOf } from "vitest";

declare const words: RDD<string>;
declare const numbers: RDD<number>;
declare const flags: RDD<boolean>;
declare const mixed: RDD<string | number | undefined>;
declare const counts: RDD<[string, number]>;
declare const byId: RDD<[number, string]>;
declare const signal: AbortSignal;

declare function rowOf<T>(rdd: RDD<T>): T;

// Type guards narrow, and other predicates do not
expectTypeOf(rowOf(mixed.filter((row): row is string => typeof row === "string"))).toEqualTypeOf<string>();
expectTypeOf(rowOf(mixed.filter((row) => row !== undefined))).toEqualTypeOf<string | number>();
expectTypeOf(rowOf(mixed.filter((row) => row === 1 || Math.random() > 0.5))).toEqualTypeOf<
  string | number | undefined
>();

// A comparator sees the keys of a sort, and the rows of top
const byLength = words.sortBy((word) => word.length, { compare: (a, b) => b - a });
expectTypeOf(rowOf(byLength)).toEqualTypeOf<string>();
expectTypeOf(rowOf(counts.sortByKey({ compare: (a, b) => a.localeCompare(b) }))).toEqualTypeOf<[string, number]>();
expectTypeOf(await counts.top(1, (a, b) => a[1] - b[1])).toEqualTypeOf<[string, number][]>();
expectTypeOf(await words.max({ signal })).toEqualTypeOf<string>();
// @ts-expect-error the keys are numbers
words.sortBy((word) => word.length, { compare: (a: string, b: string) => a.localeCompare(b) });
// @ts-expect-error a comparator gives a number
numbers.sortBy((n) => n, { compare: (a, b) => a < b });
// @ts-expect-error the bounds are keys
counts.filterByRange(1, 2);
// @ts-expect-error and so is what is looked up
counts.lookup(1);

// zipPartitions types each iterator
const two = words.zipPartitions(numbers, (a, b) => [[[...a][0], [...b][0]]]);
expectTypeOf(rowOf(two)).toEqualTypeOf<[string, number]>();
expectTypeOf(rowOf(words.zipPartitions(numbers, flags, (_a, _b, c) => c))).toEqualTypeOf<boolean>();
const four = words.zipPartitions(flags, flags, numbers, async (_a, _b, _c, d) => d, { preservesPartitioning: true });
expectTypeOf(rowOf(four)).toEqualTypeOf<number>();
// @ts-expect-error there is no third RDD
words.zipPartitions(numbers, (_a, _b, c) => c);

// mapAsync infers pairs through the promise
const awaited = words.mapAsync(async (word) => [word, 1]);
expectTypeOf(rowOf(awaited)).toEqualTypeOf<[string, number]>();

// The argument of histogram decides its result
expectTypeOf(await numbers.histogram(3)).toEqualTypeOf<[edges: number[], counts: number[]]>();
expectTypeOf(await numbers.histogram([0, 1, 2])).toEqualTypeOf<number[]>();

// Statistics are for numbers only
expectTypeOf(await numbers.stats()).toEqualTypeOf<Stats>();
expectTypeOf(await counts.values().sum()).toEqualTypeOf<number>();
// @ts-expect-error
words.sum();
// @ts-expect-error
mixed.mean();
// @ts-expect-error
counts.stats();
// @ts-expect-error
words.histogram(2);

// A RangePartitioner takes its key type from the RDD that it samples
const ranges = new RangePartitioner(2, counts, { compare: (a, b) => a.localeCompare(b) });
expectTypeOf(ranges).toEqualTypeOf<RangePartitioner<string>>();
expectTypeOf(rowOf(counts.partitionBy(ranges))).toEqualTypeOf<[string, number]>();
// @ts-expect-error
new RangePartitioner(2, byId).getPartition("a");
// @ts-expect-error only pairs have keys
new RangePartitioner(2, words);

// A context is disposable, and an RDD is async iterable
{
  await using sc = new Context();
  for await (const row of sc.parallelize([["a", 1]])) expectTypeOf(row).toEqualTypeOf<[string, number]>();
}
for await (const word of words.toLocalIterator({ signal })) expectTypeOf(word).toEqualTypeOf<string>();
