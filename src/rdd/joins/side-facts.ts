// What the lineage tells a join's tasks about its sides. None of it hangs on the optimiser, since the order of the rows hangs on it.
import type { Edge, Node } from "../../graph/node.js";
import type { SideFacts } from "../../join/join-args.js";
import { likelySmaller } from "../ops/likely-size.js";

export function factsOfSides([left, right]: readonly Edge[]): SideFacts {
  const tallyOf = (edge: Edge) => (edge.kind === "shuffle" ? edge.tally : undefined);
  const cacheIdOf = (edge: Edge) => (edge.kind === "shuffle" ? undefined : edge.parent.cacheId);
  return {
    isKeyUnique: { left: hasOneRowForEachKey(left.parent), right: hasOneRowForEachKey(right.parent) },
    tallies: { left: tallyOf(left), right: tallyOf(right) },
    cacheIds: { left: cacheIdOf(left), right: cacheIdOf(right) },
    likelySmaller: likelySmaller(left.parent, right.parent),
  };
}

function hasOneRowForEachKey(side: Node): boolean {
  for (let node = side; ; ) {
    const { compute, edges } = node;
    if (compute.kind === "kernel") return /^(combine|group)$/.test(compute.kernel.name);
    const isSliced = compute.kind === "concat" && edges[0]?.kind === "shuffle" && edges[0].slices !== undefined;
    const [slice] = isSliced ? compute.reads(0) : [];
    if (slice && "node" in slice) node = slice.node;
    else if (compute.kind === "step" && /^(mapValues|filter)$/.test(compute.step)) node = compute.parent;
    else return false;
  }
}
