// Compiled against the built declarations by types.test.ts, and never run.
import type { RDD } from "rdd-ts";
import { expectTypeOf } from "vitest";

declare const salaries: RDD<[string, number]>;
declare const hired: RDD<[string, Date]>;
declare const words: RDD<string>;
declare const numbers: RDD<number>;

declare function rowOf<T>(rdd: RDD<T>): T;

// `where` sees the two values, and neither is ever missing
const full = salaries.fullOuterJoin(hired, {
  strategy: "sortMerge",
  where(salary, date) {
    expectTypeOf(salary).toEqualTypeOf<number>();
    expectTypeOf(date).toEqualTypeOf<Date>();
    return true;
  },
});
expectTypeOf(rowOf(full)).toEqualTypeOf<[string, [number | undefined, Date | undefined]]>();
expectTypeOf(rowOf(salaries.join(hired, { strategy: "auto" }))).toEqualTypeOf<[string, [number, Date]]>();
// @ts-expect-error the right value is a Date
salaries.join(hired, { where: (left: number, right: number) => left < right });
// @ts-expect-error that strategy is for joinOn
salaries.join(hired, { strategy: "cartesian" });
// @ts-expect-error a side is left or right
salaries.join(hired, { build: "smaller" });

// Semi and anti joins give the left pairs
const semi = salaries.leftSemiJoin(hired, { where: (salary, date) => salary > date.getFullYear() });
expectTypeOf(rowOf(semi)).toEqualTypeOf<[string, number]>();
expectTypeOf(rowOf(salaries.leftAntiJoin(hired))).toEqualTypeOf<[string, number]>();

// The type of a keyless join decides its rows
const fits = (word: string, length: number) => word.length < length;
expectTypeOf(rowOf(words.joinOn(numbers, (word, n) => word.length < n))).toEqualTypeOf<[string, number]>();
expectTypeOf(rowOf(words.joinOn(numbers, fits, { strategy: "cartesian" }))).toEqualTypeOf<[string, number]>();
expectTypeOf(rowOf(words.joinOn(numbers, fits, { type: "leftOuter" }))).toEqualTypeOf<[string, number | undefined]>();
expectTypeOf(rowOf(words.joinOn(numbers, fits, { type: "rightOuter" }))).toEqualTypeOf<[string | undefined, number]>();
expectTypeOf(rowOf(words.joinOn(numbers, fits, { type: "fullOuter" }))).toEqualTypeOf<
  [string | undefined, number | undefined]
>();
expectTypeOf(rowOf(words.joinOn(numbers, fits, { type: "leftSemi" }))).toEqualTypeOf<string>();
expectTypeOf(rowOf(words.joinOn(numbers, fits, { type: "leftAnti" }))).toEqualTypeOf<string>();
// @ts-expect-error the sides are the other way round
numbers.joinOn(words, fits);
// @ts-expect-error that strategy needs a key
words.joinOn(numbers, fits, { strategy: "sortMerge" });
