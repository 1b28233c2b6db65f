import { byKernel } from "../../graph/compute.js";
import type { Fetched, Job } from "../../graph/job.js";
import type { JoinSide } from "../../graph/join-plan.js";
import type { Node, Read } from "../../graph/node.js";
import { splitByHeat } from "../../join/hash/partial-broadcast.js";
import { findSkew, type Skew } from "../../join/hash/skew.js";
import { otherSide, SIDES } from "../../join/join-type.js";
import type { Partitioner } from "../../partitioner/partitioner.js";
import type { KeySample } from "../../shuffle/placement/range-bounds.js";
import { show } from "../../support/errors.js";
import type { Call } from "../call.js";
import { narrowSpec } from "../transformations/narrow.js";
import { byBroadcastHash, fetchForBroadcast } from "./broadcasting.js";
import { type Arrangement, allowedSides, exchange, type JoinRequest, shareOf } from "./request.js";
import { byShuffleHash, meetAt } from "./shuffled.js";

/** The hot keys of one side, and so the other side as the one to build. */
export interface Heat extends Skew {
  readonly build: JoinSide;
}

/** Of the sides that may stay where they lie, the one with the hottest key. */
export async function findHeat(
  request: JoinRequest,
  partitions: number,
  sample: (side: JoinSide) => Promise<KeySample[]>,
): Promise<Heat | undefined> {
  const builds = allowedSides(request, "partialBroadcast").reverse();
  const heats = await Promise.all(
    builds.map(async (build) => ({ ...findSkew(await sample(otherSide(build)), partitions), build })),
  );
  return heats.sort((a, b) => b.topRows - a.topRows)[0];
}

export function describeHeat({ hotKeys, topShare, timesMedian, build }: Heat): string {
  if (hotKeys.length === 0) return "no key is hot, so every row is shuffled";
  const share = `the key ${show(hotKeys[0])} has about ${Math.round(100 * topShare)}% of the ${otherSide(build)} side's rows`;
  const task = timesMedian < 100 ? `about ${timesMedian.toFixed(1)}` : "over 100";
  return `${share}, which would make one task ${task} times the median`;
}

function half(call: Call, side: Node, { hotKeys }: Heat, wantsHot: boolean): Node {
  return call.hiddenNode(
    narrowSpec(side, byKernel(splitByHeat, { hotKeys: call.ship(hotKeys), wantsHot }, [side]), true),
  );
}

/** The build side's rows for the hot keys. Both sides are about to be read twice, so they are kept. */
export function fetchHotRows({ call, sides }: JoinRequest, job: Job, heat: Heat): Promise<Fetched> {
  job.keep(sides.left);
  job.keep(sides.right);
  return fetchForBroadcast(call, job, half(call, sides[heat.build], heat, true));
}

/** Each partition of the result is a partition of the cold join, and then a share of the hot join. */
export function byPartialBroadcast(
  request: JoinRequest,
  partitioner: Partitioner,
  heat: Heat,
  hotRows: Fetched,
): Arrangement {
  const { call, sides } = request;
  const { build, hotKeys } = heat;
  const halves = (wantsHot: boolean): JoinRequest["sides"] => ({
    left: half(call, sides.left, heat, wantsHot),
    right: half(call, sides.right, heat, wantsHot),
  });
  const coldRequest = { ...request, build: undefined, sides: halves(false) };
  const meeting = meetAt(coldRequest, partitioner, "sliced");
  const cold = call.hiddenNode(byShuffleHash(coldRequest, meeting).spec);
  const hot = call.hiddenNode(byBroadcastHash({ ...request, sides: halves(true) }, build, async () => hotRows).spec);
  const partitions = partitioner.numPartitions;
  const reads = (partition: number): Read[] => [{ node: cold, partition }, ...shareOf(hot, partition, partitions)];
  const hotOnes = `${hotKeys.length} hot ${hotKeys.length === 1 ? "key" : "keys"}`;
  const [left, right] = SIDES.map((side, index) => [
    exchange(meeting.edges[index], "Exchange the rest"),
    { text: `Split: rows of ${hotOnes} ${side === build ? "are broadcast" : "stay where they lie"}`, endsStage: false },
  ]);
  return {
    spec: {
      className: "PartialBroadcastJoinRDD",
      edges: meeting.edges,
      partitions,
      compute: { kind: "concat", reads },
    },
    plan: { strategy: "partialBroadcast", build, preparation: { left, right } },
  };
}
