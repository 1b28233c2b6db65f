import { readFileSync } from "node:fs";
import { join } from "node:path";
import { RDD } from "rdd-ts";
import { expect, test } from "vitest";
import { ROOT } from "./project.js";

const page = readFileSync(join(ROOT, "docs/coming-from-spark.md"), "utf8");
const members = Object.getOwnPropertyNames(RDD.prototype).filter((name) => name !== "constructor");

function section(title: string): string {
  return page.split(/^## /m).find((text) => text.startsWith(`${title}\n`));
}

/** The names that start a code span in a table's rows. */
function namesIn(text: string): string[] {
  const rows = text.split("\n").filter((line) => line.startsWith("|"));
  return rows.flatMap((row) => [...row.matchAll(/`(\w*)[^`]*`/g)].map(([, name]) => name));
}

test("every public member of RDD has a row under Methods", () => {
  const listed = namesIn(section("Methods"));
  expect(members).toContain("map");
  expect(members.filter((name) => !listed.includes(name))).toEqual([]);
});

test("nothing that RDD has is said to be left out", () => {
  // Each item reads "**Topic:** `name`, `name`. What to use."
  const lists = section("Left out").match(/(?<=:\*\* )(`[^`]+`,?\s*)+/g);
  const leftOut = lists.flatMap((list) => list.match(/\w+(?=`)/g));
  expect(leftOut).toContain("barrier");
  expect(leftOut.filter((name) => members.includes(name))).toEqual([]);
});
