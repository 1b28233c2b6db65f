import type { JoinSide, JoinType, KeyedStrategy } from "../../graph/join-plan.js";
import type { Node } from "../../graph/node.js";
import type { Condition } from "../../join/join-args.js";
import { otherSide, SIDES } from "../../join/join-type.js";
import type { Partitioner } from "../../partitioner/partitioner.js";
import { KB } from "../../support/byte-sizes.js";
import { aFunction, aPositiveCount, isPlainObject, oneOf } from "../../support/checks.js";
import { RddError } from "../../support/errors.js";
import { uniqueId } from "../../support/unique-id.js";
import { sampleKeys } from "../by-key/key-sample.js";
import { partitionBy } from "../by-key/regrouping.js";
import { aPartitioner, partitionerFor } from "../by-key/shuffle-edges.js";
import type { Call } from "../call.js";
import type { ShuffleTarget } from "../types.js";
import { AutoPlanner } from "./auto.js";
import { byBroadcastHash, fetchPairs, insist } from "./broadcasting.js";
import { expectedBytes } from "./expected-size.js";
import { decidedByJob, settledJoin } from "./join-node.js";
import type { JoinHow, JoinOptions } from "./options.js";
import { allowedSides, type JoinRequest, refuseImpossible, resized } from "./request.js";
import { byCogroup, byShuffleHash, bySortMerge, meetAt } from "./shuffled.js";
import { byPartialBroadcast, describeHeat, fetchHotRows, findHeat, type Heat } from "./skewed.js";

const STRATEGIES: readonly KeyedStrategy[] = [
  "cogroup",
  "broadcastHash",
  "shuffleHash",
  "sortMerge",
  "partialBroadcast",
];
const ASKED = "the call asked for it";
const SKEW_SAMPLES = 20_000;

const CHECKS = {
  strategy: oneOf(...STRATEGIES, "auto"),
  build: oneOf(...SIDES),
  where: aFunction,
  partitioner: aPartitioner,
  numPartitions: aPositiveCount,
};

export function joinByKey<V, W>(
  call: Call,
  left: Node,
  right: Node,
  type: JoinType,
  how: JoinHow<V, W> | undefined,
): Node {
  const options = call.options(isPlainObject(how) ? (how as JoinOptions<V, W>) : undefined, CHECKS);
  const { strategy = "cogroup", build, where, numPartitions } = options;
  if (options.partitioner && numPartitions !== undefined)
    throw call.refuse("give either partitioner or numPartitions, not both.");
  const target = isPlainObject(how) ? (options.partitioner ?? numPartitions) : (how as ShuffleTarget | undefined);
  const args = { id: uniqueId(), type, where: where && call.fn<Condition>(where) };
  const request: JoinRequest = { call, type, sides: { left, right }, isKeyed: true, build, args, measured: {} };
  if (strategy !== "auto") refuseImpossible(request, strategy, STRATEGIES);
  if (strategy === "broadcastHash") return broadcastHash(request, options.partitioner, numPartitions);

  const partitioner = partitionerFor(call, [left, right], target);
  const partitions = (): number => partitioner.numPartitions;
  switch (strategy) {
    case "cogroup":
      return settledJoin(
        request,
        byCogroup(request, meetAt(request, partitioner, "sliced")),
        options.strategy ? ASKED : "it is the default, as in Spark's RDD API",
      );
    case "shuffleHash":
      return settledJoin(request, byShuffleHash(request, meetAt(request, partitioner, "sliced")), ASKED);
    case "sortMerge":
      return settledJoin(request, bySortMerge(request, meetAt(request, partitioner, "whole")), ASKED);
    case "auto": {
      const meeting = meetAt(request, partitioner, "whole");
      return decidedByJob(request, "AutoJoinRDD", partitions, (job, isRehearsal) =>
        new AutoPlanner(request, meeting, job, isRehearsal).decide(),
      );
    }
    case "partialBroadcast":
      return decidedByJob(request, "PartialBroadcastJoinRDD", partitions, async (job) => {
        const sample = (side: JoinSide) => sampleKeys(call, job, request.sides[side], SKEW_SAMPLES);
        const heat = (await findHeat(request, partitions(), sample)) as Heat;
        const hotRows = insist(request, strategy, heat.build, await fetchHotRows(request, job, heat));
        return {
          ...byPartialBroadcast(request, partitioner, heat, hotRows),
          reason: `${ASKED}; ${describeHeat(heat)}`,
          losers: {},
        };
      });
  }
}

function broadcastHash(
  asked: JoinRequest,
  partitioner: Partitioner | undefined,
  numPartitions: number | undefined,
): Node {
  const { call, sides } = asked;
  const allowed = allowedSides(asked, "broadcastHash");
  const build = allowed.length === 1 ? allowed[0] : plainlySmaller(sides);
  const streamed = otherSide(build);
  const request = partitioner
    ? { ...asked, sides: { ...sides, [streamed]: partitionBy(call, sides[streamed], partitioner) } }
    : asked;
  const { spec, plan } = byBroadcastHash(request, build, async (job) =>
    insist(request, "broadcastHash", build, await fetchPairs(call, job, sides[build])),
  );
  const keepsCount =
    numPartitions === undefined || (sides[streamed].isCounted && sides[streamed].partitions === numPartitions);
  return settledJoin(request, { spec: keepsCount ? spec : resized(call, spec, () => numPartitions), plan }, ASKED);
}

/** The result's partitioner hangs on the side, so it is chosen at the call: the right, unless the sources say otherwise. */
function plainlySmaller(sides: JoinRequest["sides"]): JoinSide {
  try {
    const [left = Infinity, right = 0] = [expectedBytes(sides.left), expectedBytes(sides.right)];
    return right > 4 * KB && 3 * left <= right ? "left" : "right";
  } catch (error) {
    // Missing files are the action's to report.
    if (error instanceof RddError) return "right";
    throw error;
  }
}
