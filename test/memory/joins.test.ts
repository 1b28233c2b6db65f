import { expect, test } from "vitest";
import { buildable, isFilter, METHODS, nestedLoop, TYPES } from "../join/reference.js";
import { MASTERS, onEveryExecutor } from "../support/executors.js";
import { upTo } from "../support/rows.js";
import { Badge, expectSameAsInMemory, expectSameTexts, spilledRows, TINY, texts } from "./spilling.js";

const rowsOf = (count, keyOf) => upTo(count).map((n) => [keyOf(n), { n, text: "".padEnd(120, "x") }]);
const hot = (from) => rowsOf(700, (n) => (n % 7 ? "hot" : from + n));
const cold = (from) => rowsOf(700, (n) => (n % 300 ? from + n : "hot"));
const badges = (from) => rowsOf(500, (n) => new Badge(from + (n % 20)));

const SIDES = {
  "many keys": [rowsOf(900, (n) => n % 600), rowsOf(900, (n) => 300 + (n % 600))],
  "a hot key on the left": [hot(0), cold(350)],
  "a hot key on the right": [cold(0), hot(350)],
  "a hot key on both sides": [hot(0), hot(350)],
  "colliding hashes": [badges(0), badges(10)],
};

/** Leaves rows of each side unmatched, and gives others partners that lie far apart. */
const where = (left, right) => left.n % 5 > 0 && left.n % 97 === (2 * right.n) % 194;

function expected(type, [lefts, rights]) {
  const brief = (rows) => rows.map(([key, { n }]) => ({ key, n, id: JSON.stringify(key) }));
  const rows = nestedLoop(type, brief(lefts), brief(rights), (l, r) => l.id === r.id && where(l, r));
  return texts(
    rows.map((row) => (isFilter(type) ? [row.key, row.n] : [(row[0] ?? row[1]).key, row.map((side) => side?.n)])),
  ).sort();
}

const numbersOnly = (joined) =>
  joined.mapValues((value) => (Array.isArray(value) ? value.map((side) => side?.n) : value.n));

onEveryExecutor(
  "joins under a tiny budget",
  (sc) => {
    for (const [row, [name, sides]] of Object.entries(SIDES).entries()) {
      // The executors share the grid like a chessboard, so each meets every type and every input.
      const types = TYPES.filter((_, column) => MASTERS[(row + column) % MASTERS.length] === sc.master);
      test.each(types)(`%s with ${name}`, async (type) => {
        const wanted = expected(type, sides);
        const [left, right] = sides.map((rows) => sc.parallelize(rows, 2));
        const ways = ["shuffleHash", "broadcastHash", "partialBroadcast"].flatMap((strategy) =>
          buildable(strategy, type)
            .slice(0, strategy === "shuffleHash" ? 2 : 1)
            .map((build) => ({ strategy, build })),
        );
        for (const way of [{ strategy: "cogroup" }, { strategy: "sortMerge" }, ...ways]) {
          const joined = numbersOnly(left[METHODS[type]](right, { ...way, where, numPartitions: 1 }));
          // A broadcast side is held whole, whatever the budget.
          const rows = /broadcast/i.test(way.strategy) ? texts(await joined.collect()) : await spilledRows(sc, joined);
          expectSameTexts(rows.sort(), wanted);
        }
      });
    }

    test.each(["cogroup", "shuffleHash", "sortMerge"])(
      "%s of rows that are each larger than the budget",
      (strategy) => {
        const rows = upTo(12).map((n) => [n % 5, `${n}`.padEnd(50_000, "x")]);
        return expectSameAsInMemory(sc, (each) =>
          each
            .parallelize(rows, 2)
            .fullOuterJoin(each.parallelize(rows.slice(1, 4), 2), { strategy, numPartitions: 1 }),
        );
      },
    );

    test("cartesian, and a cartesian join", async () => {
      const sidesIn = (each) => [each.range(0, 3, 1, 2), each.range(0, 3000, 1, 1).map((n) => `${n}`.padEnd(40))];
      await expectSameAsInMemory(sc, (each) => sidesIn(each).reduce((left, right) => left.cartesian(right)));
      await expectSameAsInMemory(sc, (each) => {
        const [left, right] = sidesIn(each);
        return left.joinOn(right, (n, text) => Number(text) % 3 === n, { strategy: "cartesian" });
      });
    });

    test("a job that spills gives its rows in the same order every time", async () => {
      const run = async () => {
        const [left, right] = SIDES["many keys"].map((rows) => sc.parallelize(rows, 2));
        return texts(await left.join(right, 2).groupByKey().collect());
      };
      expect(await run()).toEqual(await run());
    });
  },
  TINY,
);
