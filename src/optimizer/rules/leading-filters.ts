import type { Node } from "../../graph/node.js";
import type { StageDemands } from "../stage-demands.js";

/** The pure filters that all of a source's rows meet, in order, before anything else sees them. */
export function filtersAfter(source: Node, stage: StageDemands): { readonly node: Node; readonly fn: unknown }[] {
  const filters = [];
  for (let node = stage.onlyReaderOf(source); node; node = stage.onlyReaderOf(node)) {
    if (node.compute.kind === "concat" || node.compute.kind === "union") continue;
    const { test } = stage.lineage.factsOf(node).flow;
    if (test === undefined) break;
    filters.push({ node, fn: test.fn });
  }
  return filters;
}
