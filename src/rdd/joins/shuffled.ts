import type { Shippable } from "../../graph/compute.js";
import type { JoinSide, Preparation } from "../../graph/join-plan.js";
import type { Kernel } from "../../graph/kernel.js";
import type { Compute, Edge } from "../../graph/node.js";
import { shuffleHashJoin } from "../../join/hash/shuffle-hash.js";
import type { MeetingArgs } from "../../join/join-args.js";
import { SIDES } from "../../join/join-type.js";
import { sortMergeJoin } from "../../join/merge/sort-merge.js";
import type { Partitioner } from "../../partitioner/partitioner.js";
import { MB } from "../../support/byte-sizes.js";
import { likelySize } from "../by-key/likely-size.js";
import { type Meeting, slicedMeeting, wholeMeeting } from "../by-key/meetings.js";
import { cogroupAt } from "../by-key/regrouping.js";
import { placing } from "../by-key/shuffle-edges.js";
import type { Call } from "../call.js";
import { narrowSpec } from "../transformations/narrow.js";
import { type Arrangement, allowedSides, exchange, type JoinRequest } from "./request.js";
import { factsOfSides, likelyBuildOf } from "./side-facts.js";
import { sieveFor } from "./sieves.js";

/** Only the smaller side is held, and as columns, which the collector need not trace. So a join's slices can be large. */
const SLICE_BYTES = 4 * MB;

/** Brings both sides to one partitioner's partitions. A sort-merge join needs them whole. */
export function meetAt(request: JoinRequest, partitioner: Partitioner, how: "whole" | "sliced"): Meeting {
  const { call, sides } = request;
  const edges = SIDES.map((side, index): Edge => {
    const edge = placing(call, sides[side], partitioner);
    if (edge.kind !== "shuffle") return edge;
    const sieve = sieveFor(request, side, edge, () => meeting.edges[1 - index]);
    return { ...edge, sieve, tally: { rows: 0, droppedRows: 0, partitions: 1 } };
  });
  const slices = (): number => Math.min(...edges.map((edge) => likelySize(edge.parent).bytes)) / SLICE_BYTES;
  const meeting = how === "whole" ? wholeMeeting(partitioner, edges) : slicedMeeting(call, partitioner, edges, slices);
  return meeting;
}

/** Runs a join's kernel where its sides meet. */
export function joining<Args extends MeetingArgs>(
  call: Call,
  { edges, running }: Meeting,
  kernel: Kernel<Args>,
  args: NoInfer<Omit<Shippable<Args>, "sides">>,
): Compute {
  let build: JoinSide | undefined;
  return running(kernel, () => {
    // The first job's guess stands, so that every job has the rows in one order.
    build ??= likelyBuildOf(edges, call.engine.settings.maxBroadcastSize);
    return { ...args, sides: factsOfSides(edges, build) } as Shippable<Args>;
  });
}

function exchanges([left, right]: readonly Edge[]): Record<JoinSide, Preparation[]> {
  return { left: [exchange(left)], right: [exchange(right)] };
}

/** The lineage shows Spark's cogroup and flatten. The tasks hash join the cogroup's inputs, and build no group. */
export function byCogroup({ call, build, args }: JoinRequest, meeting: Meeting): Arrangement {
  const groups = cogroupAt(call, meeting);
  for (const edge of meeting.edges) if (edge.kind === "shuffle") edge.sieve?.wholeReaders.add(groups.edges[0].parent);
  return {
    spec: narrowSpec(groups, joining(call, meeting, shuffleHashJoin, { ...args, build }), true),
    plan: { strategy: "cogroup", build, preparation: exchanges(meeting.edges) },
  };
}

export function byShuffleHash(request: JoinRequest, meeting: Meeting): Arrangement {
  const { partitioner, edges } = meeting;
  const allowed = allowedSides(request, "shuffleHash");
  const build = allowed.length === 1 ? allowed[0] : undefined;
  const compute = joining(request.call, meeting, shuffleHashJoin, { ...request.args, build });
  return {
    spec: { className: "ShuffledHashJoinRDD", edges, partitions: partitioner.numPartitions, partitioner, compute },
    plan: { strategy: "shuffleHash", build, preparation: exchanges(edges) },
  };
}

export function bySortMerge({ call, args, build }: JoinRequest, meeting: Meeting): Arrangement {
  const { partitioner, edges } = meeting;
  const [left, right] = edges.map((edge) => edge.kind !== "shuffle" && edge.parent.isSortedByKey);
  const isSorted = { left, right };
  const compute = joining(call, meeting, sortMergeJoin, { ...args, isSorted, held: build ?? "right" });
  const preparation = exchanges(edges);
  for (const side of SIDES) {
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
