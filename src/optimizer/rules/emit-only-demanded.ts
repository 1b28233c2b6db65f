import type { Rule } from "./rule.js";

/** `parquetFile(path).map((row) => row.price)` reads one column. */
export const emitOnlyDemanded: Rule = (node, stage) => ({ demand: stage.of(node) });
