import type { Condition } from "../../columns/conditions.js";
import { readComparisons } from "./comparisons.js";
import { filtersAfter } from "./leading-filters.js";
import type { Rule } from "./rule.js";

/** `parquetFile(path).filter((row) => row.year === 2024)` opens no row group that holds only other years. */
export const skipByConditions: Rule = (source, stage) => {
  if (stage.lineage.factsOf(source).readings.length > 0) return {};
  const conditions: Condition[] = [];
  for (const { fn } of filtersAfter(source, stage)) if (!readComparisons(fn, conditions)) break;
  return conditions.length > 0 ? { conditions } : {};
};
