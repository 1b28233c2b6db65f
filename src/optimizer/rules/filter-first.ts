import type { Rule } from "./rule.js";

/** `filter((row) => row.price > 9)` can be asked before the other fields of a row are decoded. */
export const filterFirst: Rule = (node, { lineage }) => {
  const { test } = lineage.factsOf(node).flow;
  return test ? { looksAt: test.looksAt } : {};
};
