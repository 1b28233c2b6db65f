import { byKernel } from "../../graph/compute.js";
import type { Node } from "../../graph/node.js";
import { cogroupJoin } from "../../join/hash-join.js";
import type { JoinType } from "../../join/join-type.js";
import type { Call } from "../call.js";
import type { ShuffleTarget } from "../types.js";
import { cogroup } from "./by-key.js";
import { narrowSpec } from "./narrow.js";
import { sourceOf } from "./shuffling.js";

/** The lineage shows Spark's cogroup and flatten. The tasks join the cogroup's inputs directly. */
export function join(call: Call, left: Node, right: Node, type: JoinType, target?: ShuffleTarget): Node {
  const groups = cogroup(call, [left, right], target);
  const sides = groups.edges[0].parent.edges.map(sourceOf);
  return call.node(narrowSpec(groups, byKernel(cogroupJoin, { type }, sides), true));
}
