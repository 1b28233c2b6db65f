import type { Condition } from "../../columns/conditions.js";
import { readComparisons } from "./comparisons.js";
import type { Rule } from "./rule.js";

/** `parquetFile(path).filter((row) => row.year === 2024)` opens no row group that holds only other years. */
export const skipByConditions: Rule = (source, stage) => {
  if (stage.lineage.factsOf(source).readings.length > 0) return {};
  const conditions: Condition[] = [];
  for (let node = stage.onlyReaderOf(source); node; node = stage.onlyReaderOf(node)) {
    if (node.compute.kind === "concat" || node.compute.kind === "union") continue;
    const { test } = stage.lineage.factsOf(node).flow;
    if (test === undefined || !readComparisons(test.fn, conditions)) break;
  }
  return conditions.length > 0 ? { conditions } : {};
};
