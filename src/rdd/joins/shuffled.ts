import { byKernel } from "../../graph/compute.js";
import type { JoinSide, Preparation } from "../../graph/join-plan.js";
import type { Edge } from "../../graph/node.js";
import { shuffleHashJoin } from "../../join/shuffle-hash.js";
import { sortMergeJoin } from "../../join/sort-merge.js";
import type { Partitioner } from "../../partitioner/partitioner.js";
import { cogroup } from "../ops/by-key.js";
import { narrowSpec } from "../ops/narrow.js";
import { placing, sourceOf } from "../ops/shuffling.js";
import { type Arrangement, allowedSides, exchange, type JoinRequest } from "./request.js";

/** Both sides on their way to one partitioner's partitions. */
export interface Meeting {
  readonly partitioner: Partitioner;
  readonly edges: readonly Edge[];
}

export function meetAt({ call, sides }: JoinRequest, partitioner: Partitioner): Meeting {
  return { partitioner, edges: [sides.left, sides.right].map((side) => placing(call, side, partitioner)) };
}

function exchanges([left, right]: readonly Edge[]): Record<JoinSide, Preparation[]> {
  return { left: [exchange(left)], right: [exchange(right)] };
}

/** The lineage shows Spark's cogroup and flatten. The tasks hash join the cogroup's inputs, and build no group. */
export function byCogroup({ call, sides, build, args }: JoinRequest, partitioner: Partitioner): Arrangement {
  const groups = cogroup(call, [sides.left, sides.right], partitioner);
  const { edges } = groups.edges[0].parent;
  return {
    spec: narrowSpec(groups, byKernel(shuffleHashJoin, { ...args, build }, edges.map(sourceOf)), true),
    plan: { strategy: "cogroup", build, preparation: exchanges(edges) },
  };
}

export function byShuffleHash(request: JoinRequest, { partitioner, edges }: Meeting): Arrangement {
  const allowed = allowedSides(request, "shuffleHash");
  const build = allowed.length === 1 ? allowed[0] : undefined;
  const compute = byKernel(shuffleHashJoin, { ...request.args, build }, edges.map(sourceOf));
  return {
    spec: { className: "ShuffledHashJoinRDD", edges, partitions: partitioner.numPartitions, partitioner, compute },
    plan: { strategy: "shuffleHash", build, preparation: exchanges(edges) },
  };
}

export function bySortMerge({ args, build }: JoinRequest, { partitioner, edges }: Meeting): Arrangement {
  const [left, right] = edges.map((edge) => edge.kind !== "shuffle" && edge.parent.isSortedByKey);
  const isSorted = { left, right };
  const compute = byKernel(sortMergeJoin, { ...args, isSorted, held: build ?? "right" }, edges.map(sourceOf));
  const preparation = exchanges(edges);
  for (const side of ["left", "right"] as const) {
    preparation[side].unshift({ text: isSorted[side] ? "Already in key order" : "Sort by key", endsStage: false });
  }
  return {
    spec: {
      className: "SortMergeJoinRDD",
      edges,
      partitions: partitioner.numPartitions,
      partitioner,
      isSortedByKey: true,
      compute,
    },
    plan: { strategy: "sortMerge", build: undefined, preparation },
  };
}
