import { inspect } from "node:util";
import fc from "fast-check";
import { expect, test } from "vitest";
import { MASTERS, onEveryExecutor } from "../support/executors.js";
import { scaled } from "../support/runs.js";
import { BOTH, buildable, isFilter, METHODS, nestedLoop, TYPES } from "./reference.js";

/** Has no order, and hashes that collide. */
class Badge {
  constructor(id) {
    this.id = id;
  }
  equals(other) {
    return other instanceof Badge && other.id === this.id;
  }
  hashCode() {
    return this.id % 2;
  }
}

class Money {
  constructor(cents) {
    this.cents = cents;
  }
  valueOf() {
    return this.cents;
  }
}

const STRATEGIES = ["cogroup", "broadcastHash", "shuffleHash", "sortMerge", "partialBroadcast"];
const KEYS = [0, 1, "1", "", 2.5, null, undefined, Number.NaN, false, [1, "a"], [1, null], { id: 1 }, new Date(1)];
const aKey = fc.oneof(
  fc.constant("hot"),
  fc.constantFrom(...KEYS),
  fc.constantFrom(...KEYS),
  fc.nat(2).map((id) => new Badge(id)),
);
const aValue = fc.oneof(
  fc.constantFrom(0, "", false, null, undefined),
  fc.nat(9),
  fc.nat(9).map((cents) => new Money(cents)),
);
const aSideOf = (aRow) =>
  fc.record({ rows: fc.array(aRow, { maxLength: 16, size: "max" }), slices: fc.constantFrom(1, 2, 3, "a row each") });

const text = (value) => inspect(value, { depth: null, breakLength: Infinity });
const bag = (rows) => rows.map(text).sort();
/** Not symmetric, so that swapped sides show. It calls a method of any `Money`. */
const isAtMost = (left, right) => Number(left ?? 1) <= Number(right ?? 4);

function rddOf(sc, { rows, slices }) {
  if (slices !== "a row each") return sc.parallelize(rows, slices);
  return rows.length === 0 ? sc.emptyRDD() : sc.parallelize(rows, rows.length);
}

/** Random sides, after each way of being empty. Each executor tries sides of its own. */
function forSides(sc, aRow, testSeed, check) {
  const seed = 2 * testSeed + MASTERS.indexOf(sc.master);
  const some = { rows: fc.sample(aRow, { seed, numRuns: 4 }), slices: 2 };
  const [noRows, noPartitions] = [
    { rows: [], slices: 2 },
    { rows: [], slices: "a row each" },
  ];
  const examples = [
    [some, noRows],
    [noRows, some],
    [some, noPartitions],
    [noPartitions, some],
    [noPartitions, noPartitions],
  ];
  return fc.assert(fc.asyncProperty(aSideOf(aRow), aSideOf(aRow), check), {
    seed,
    examples,
    numRuns: examples.length + scaled(2),
  });
}

function checkKeyed(sc, type, options, expectRan) {
  const seed = Array.from(type + text(options)).reduce((sum, letter) => sum + letter.charCodeAt(0), 0);
  return forSides(sc, fc.tuple(aKey, aValue), seed, async (left, right) => {
    const [lefts, rights] = [left, right].map(({ rows }) => rows.map(([key, value]) => [key, value, text(key)]));
    for (const where of lefts.length * rights.length === 0 ? [isAtMost] : [undefined, isAtMost]) {
      const rows = nestedLoop(type, lefts, rights, (l, r) => l[2] === r[2] && (!where || where(l[1], r[1])));
      const expected = rows.map((row) =>
        isFilter(type) ? row.slice(0, 2) : [(row[0] ?? row[1])[0], [row[0]?.[1], row[1]?.[1]]],
      );
      const joined = rddOf(sc, left)[METHODS[type]](rddOf(sc, right), { ...options, where });
      expect(bag(await joined.collect())).toEqual(bag(expected));
      if (expected.length > 0) expect(sc.lastJob.joins).toMatchObject([{ ...expectRan, outputRows: expected.length }]);
    }
  });
}

onEveryExecutor("joins against a nested loop", (sc) => {
  const keyed = STRATEGIES.flatMap((strategy) =>
    TYPES.flatMap((type) => buildable(strategy, type).map((build) => [strategy, type, build])),
  );
  test.each(keyed)("%s, %s, building the %s", (strategy, type, build) =>
    checkKeyed(sc, type, { strategy, build }, strategy === "sortMerge" ? { strategy } : { strategy, build }),
  );

  test.each(TYPES)("auto, %s", (type) =>
    checkKeyed(
      sc,
      type,
      { strategy: "auto" },
      { strategy: type === "fullOuter" ? expect.stringMatching(/sortMerge|shuffleHash/) : "broadcastHash" },
    ),
  );

  const keyless = [
    ["cartesian", "inner", undefined],
    ...TYPES.flatMap((type) => [
      ["auto", type, undefined],
      ...BOTH.map((build) => ["broadcastNestedLoop", type, build]),
    ]),
  ];
  test.each(keyless.map((each, seed) => [...each, seed]))(
    "joinOn by %s, %s, building %s",
    (strategy, type, build, seed) =>
      forSides(sc, fc.oneof(aValue, fc.tuple(fc.nat(9))), seed, async (left, right) => {
        const expected = nestedLoop(type, left.rows, right.rows, isAtMost);
        const joined = rddOf(sc, left).joinOn(rddOf(sc, right), isAtMost, { strategy, type, build });
        expect(bag(await joined.collect())).toEqual(bag(expected));
        const ran = { strategy: strategy === "auto" ? "broadcastNestedLoop" : strategy, ...(build && { build }) };
        if (expected.length > 0) expect(sc.lastJob.joins).toMatchObject([{ ...ran, outputRows: expected.length }]);
      }),
  );
});

onEveryExecutor("worked examples", (sc) => {
  test.each([...STRATEGIES, "auto"])("%s: salaries with and without an employee", async (strategy) => {
    const salaries = sc.parallelize([1, 2, 3, 4], 2).map((id) => [id, 1000 * id]);
    const employees = sc.parallelize([1, 2, 3], 2).map((id) => [id, `employee ${id}`]);
    expect((await salaries.leftSemiJoin(employees, { strategy }).keys().collect()).sort()).toEqual([1, 2, 3]);
    expect(await salaries.leftAntiJoin(employees, { strategy }).collect()).toEqual([[4, 4000]]);
  });

  test.each([...STRATEGIES, "auto"])(
    "%s: two rows and three give six, and falsy values are matches",
    async (strategy) => {
      const [two, three] = [
        [0, undefined],
        ["", false, null],
      ].map((values) => sc.parallelize(values, 2).keyBy(() => "k"));
      for (const type of TYPES.filter((each) => buildable(strategy, each).length > 0)) {
        expect(await two[METHODS[type]](three, { strategy }).count(), type).toBe(
          { leftSemi: 2, leftAnti: 0 }[type] ?? 6,
        );
      }
    },
  );

  test.each(STRATEGIES)("%s: a key with more matches than a batch holds", async (strategy) => {
    const side = sc.range(0, 150).map((n) => ["hot", n]);
    const products = side.join(side, { strategy }).map(([, [left, right]]) => left * right);
    expect(await products.sum()).toBe(((149 * 150) / 2) ** 2);
  });
});
