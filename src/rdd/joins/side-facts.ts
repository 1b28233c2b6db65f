// What the lineage tells a join's tasks about its sides. None of it hangs on the optimiser, since the order of the rows hangs on it.
import type { JoinSide } from "../../graph/join-plan.js";
import type { Edge, Node } from "../../graph/node.js";
import type { SideFacts } from "../../join/join-args.js";
import { likelySize, likelySmaller } from "../by-key/likely-size.js";

export function factsOfSides([left, right]: readonly Edge[], likelyBuild: JoinSide): SideFacts {
  const tallyOf = (edge: Edge) => (edge.kind === "shuffle" ? edge.tally : undefined);
  const cacheIdOf = (edge: Edge) => (edge.kind === "shuffle" ? undefined : edge.parent.cacheId);
  return {
    isKeyUnique: { left: hasOneRowForEachKey(left.parent), right: hasOneRowForEachKey(right.parent) },
    tallies: { left: tallyOf(left), right: tallyOf(right) },
    cacheIds: { left: cacheIdOf(left), right: cacheIdOf(right) },
    likelyBuild,
  };
}

/** A cached side's table outlasts the round of a loop, so that side is built unless the other looks far smaller. */
export function likelyBuildOf([left, right]: readonly Edge[], mostBytesKept: number): JoinSide {
  const isWorthKeeping = (edge: Edge, other: Edge): boolean => {
    const [own, rival] = [likelySize(edge.parent), likelySize(other.parent)];
    const isComparable = !rival.isSelection && own.sourceBytes <= rival.sourceBytes;
    return edge.kind !== "shuffle" && edge.parent.cacheId !== undefined && isComparable && own.bytes <= mostBytesKept;
  };
  const keepsLeft = isWorthKeeping(left, right);
  if (keepsLeft === isWorthKeeping(right, left)) return likelySmaller(left.parent, right.parent);
  return keepsLeft ? "left" : "right";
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
