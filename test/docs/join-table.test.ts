import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { buildableSides, JOIN_TYPES } from "../../src/join/join-type.js";
import { ROOT } from "./project.js";

const page = readFileSync(join(ROOT, "docs/tutorials/choosing-a-join.md"), "utf8");
const SIDES_MEANT = { either: ["left", "right"], left: ["left"], right: ["right"], "not served": [] };
const STRATEGIES = ["broadcastHash", "shuffleHash", "sortMerge", "broadcastNestedLoop", "cartesian"] as const;

test.each(STRATEGIES)("the tutorial's table has the build sides of %s", (strategy) => {
  const row = page.split("\n").find((line) => line.startsWith(`| \`"${strategy}"\``));
  const shown = row
    .split("|")
    .slice(2, -1)
    .map((cell) => SIDES_MEANT[cell.trim()]);
  // Semi and anti joins share the last column.
  expect([...shown, shown.at(-1)]).toEqual(JOIN_TYPES.map((type) => buildableSides(strategy, type)));
});
