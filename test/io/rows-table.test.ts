import fc from "fast-check";
import { expect, test } from "vitest";
import { rowsTable } from "../../src/report/rows-table.js";

test("columns line up, and text cannot steer the terminal", () => {
  const rows = [
    { city: "東京", total: 12.5 },
    { city: "a\n\x1b[2J", total: null, tags: ["x"] },
  ];
  expect(rowsTable(rows, true, 80).split("\n")).toEqual([
    "city          total  tags",
    "------------  -----  -------",
    "東京           12.5",
    "a\\n\\u001b[2J   null  [ 'x' ]",
    "only the first 2 rows",
  ]);
});

test("no line is wider than the terminal", () => {
  const rows = fc.array(fc.oneof(fc.dictionary(fc.string(), fc.jsonValue()), fc.array(fc.double())), {
    minLength: 1,
    maxLength: 3,
  });
  fc.assert(
    fc.property(rows, fc.integer({ min: 5, max: 90 }), (all, width) =>
      rowsTable(all, false, width)
        .split("\n")
        .every((line) => line.length <= width),
    ),
    { seed: 1 },
  );
});
