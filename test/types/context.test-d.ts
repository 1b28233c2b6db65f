import { type Accumulator, Context, HashPartitioner, type RDD } from "rdd-ts";
import { expectTypeOf } from "vitest";

await using sc = new Context();
const pairs = sc.parallelize([["a", 1]]);
const byKey = new HashPartitioner(2);

// An accumulator's types come from its zero and its functions
expectTypeOf(sc.accumulator(0)).toEqualTypeOf<Accumulator<number>>();
expectTypeOf(sc.accumulator(0, Math.max)).toEqualTypeOf<Accumulator<number>>();
expectTypeOf(sc.accumulator("", (a, b) => a + b)).toEqualTypeOf<Accumulator<string>>();
expectTypeOf(sc.collectionAccumulator<Date>()).toEqualTypeOf<Accumulator<Date[], Date>>();
const letters = sc.accumulator(
  0,
  (sum, word: string) => sum + word.length,
  (a, b) => a + b,
);
expectTypeOf(letters).toEqualTypeOf<Accumulator<number, string>>();
// @ts-expect-error: it adds words
letters.add(1);
// @ts-expect-error: items of another type than the sum need a merge
sc.accumulator(0, (sum: number, word: string) => sum + word.length);

// The partitioner may come first
expectTypeOf(pairs.reduceByKey(byKey, (a, b) => a + b)).toEqualTypeOf<RDD<[string, number]>>();
expectTypeOf(pairs.foldByKey(0, 2, (a, b) => a + b)).toEqualTypeOf<RDD<[string, number]>>();
expectTypeOf(
  pairs.aggregateByKey(
    "",
    byKey,
    (text, n) => text + n.toFixed(),
    (a, b) => a + b,
  ),
).toEqualTypeOf<RDD<[string, string]>>();

expectTypeOf(await sc.runJob(pairs, async (rows, index) => [...rows].length + index)).toEqualTypeOf<number[]>();
expectTypeOf(pairs.sparkContext).toEqualTypeOf<Context>();
expectTypeOf(sc.parallelize("abc")).toEqualTypeOf<RDD<string>>();
