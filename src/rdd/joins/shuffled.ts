import type { JoinSide, Preparation } from "../../graph/join-plan.js";
import type { Edge } from "../../graph/node.js";
import { shuffleHashJoin } from "../../join/shuffle-hash.js";
import { sortMergeJoin } from "../../join/sort-merge.js";
import type { Partitioner } from "../../partitioner/partitioner.js";
import { cogroupAt } from "../ops/by-key.js";
import { narrowSpec } from "../ops/narrow.js";
import { placing } from "../ops/shuffling.js";
import { type Meeting, slicedMeeting, wholeMeeting } from "../ops/slicing.js";
import { type Arrangement, allowedSides, exchange, type JoinRequest } from "./request.js";

/** Brings both sides to one partitioner's partitions. A sort-merge join needs them whole. */
export function meetAt({ call, sides }: JoinRequest, partitioner: Partitioner, how: "whole" | "sliced"): Meeting {
  const edges = [sides.left, sides.right].map((side) => placing(call, side, partitioner));
  return how === "whole" ? wholeMeeting(partitioner, edges) : slicedMeeting(call, partitioner, edges);
}

function exchanges([left, right]: readonly Edge[]): Record<JoinSide, Preparation[]> {
  return { left: [exchange(left)], right: [exchange(right)] };
}

/** The lineage shows Spark's cogroup and flatten. The tasks hash join the cogroup's inputs, and build no group. */
export function byCogroup({ call, build, args }: JoinRequest, meeting: Meeting): Arrangement {
  return {
    spec: narrowSpec(cogroupAt(call, meeting), meeting.running(shuffleHashJoin, { ...args, build }), true),
    plan: { strategy: "cogroup", build, preparation: exchanges(meeting.edges) },
  };
}

export function byShuffleHash(request: JoinRequest, { partitioner, edges, running }: Meeting): Arrangement {
  const allowed = allowedSides(request, "shuffleHash");
  const build = allowed.length === 1 ? allowed[0] : undefined;
  const compute = running(shuffleHashJoin, { ...request.args, build });
  return {
    spec: { className: "ShuffledHashJoinRDD", edges, partitions: partitioner.numPartitions, partitioner, compute },
    plan: { strategy: "shuffleHash", build, preparation: exchanges(edges) },
  };
}

export function bySortMerge({ args, build }: JoinRequest, { partitioner, edges, running }: Meeting): Arrangement {
  const [left, right] = edges.map((edge) => edge.kind !== "shuffle" && edge.parent.isSortedByKey);
  const isSorted = { left, right };
  const compute = running(sortMergeJoin, { ...args, isSorted, held: build ?? "right" });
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
