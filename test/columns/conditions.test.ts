import fc from "fast-check";
import { expect, test } from "vitest";
import { type Condition, type Constant, rulesOut } from "../../src/columns/conditions.js";
import { scaled } from "../support/runs.js";

const TYPES = [
  [-Infinity, -1, -0, 0, 1.5, 2, 10],
  [-1n, 0n, 2n, 10n],
  ["", "1.5", "10", "2", "a"],
  [false, true],
  [new Date(-1), new Date(0), new Date(2)],
];
const constants = fc.constantFrom(...TYPES.flat(), NaN);
const OPERATORS = {
  "===": (value, { constant }) => value === constant,
  "<": (value, { constant }) => value < constant,
  "<=": (value, { constant }) => value <= constant,
  ">": (value, { constant }) => value > constant,
  ">=": (value, { constant }) => value >= constant,
  "one of": (value, { constants }) => constants.includes(value),
};
const conditions = fc
  .record({
    operator: fc.constantFrom(...Object.keys(OPERATORS)),
    through: fc.constantFrom(undefined, "Number", "getTime"),
    constant: constants,
    constants: fc.array(constants, { maxLength: 2 }),
  })
  .map((condition) => ({ ...condition, path: ["a"], throwsOnNull: condition.through === "getTime" }) as Condition);

function holds(condition, value) {
  const seen = condition.through === "getTime" ? value.getTime() : condition.through ? Number(value) : value;
  return OPERATORS[condition.operator](seen, condition);
}

test("rows that are ruled out neither pass nor throw", () => {
  const sortedValues = fc.constantFrom(...TYPES).chain((type) => fc.subarray<Constant>(type));
  let ruledOut = 0;
  const law = fc.property(
    fc.array(conditions, { maxLength: 2 }),
    sortedValues,
    fc.boolean(),
    (all, values, hasNulls) => {
      const bounds = values.length === 0 ? "no values" : { min: values[0], max: values.at(-1) };
      if (!rulesOut(all, () => ({ bounds, hasNulls }))) return;
      ruledOut++;
      const rows = [...values, ...(hasNulls ? [null] : []), ...(typeof values[0] === "number" ? [NaN] : [])];
      expect(rows.filter((value) => all.every((condition) => holds(condition, value)))).toEqual([]);
    },
  );
  fc.assert(law, { seed: 1, numRuns: scaled(5000) });
  expect(ruledOut).toBeGreaterThan(500);
});
