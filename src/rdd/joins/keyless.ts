import { byKernel } from "../../graph/compute.js";
import { type Fetched, type Job, late } from "../../graph/job.js";
import type { JoinSide, KeylessStrategy } from "../../graph/join-plan.js";
import type { Node, NodeSpec } from "../../graph/node.js";
import type { Condition } from "../../join/join-args.js";
import { aloneIf, JOIN_TYPES, otherSide, SIDES } from "../../join/join-type.js";
import { cartesianJoin } from "../../join/keyless/cartesian.js";
import { findMatches, type NestedLoopArgs, nestedLoopJoin } from "../../join/keyless/nested-loop.js";
import { chooseJoin, type Hint } from "../../join/selection.js";
import { formatBytes } from "../../support/byte-sizes.js";
import { oneOf } from "../../support/checks.js";
import { describeSite } from "../../support/errors.js";
import { uniqueId } from "../../support/unique-id.js";
import { gatherRows } from "../actions/collecting.js";
import type { Call } from "../call.js";
import { EMPTY } from "../memory-sources.js";
import { product } from "../transformations/cartesian.js";
import type { Decision } from "./auto.js";
import { BROADCAST, fetchForBroadcast, insist, whyNotFetched, withBroadcast } from "./broadcasting.js";
import { decidedByJob } from "./join-node.js";
import { measure } from "./measure.js";
import type { JoinOnOptions } from "./options.js";
import { type Arrangement, type JoinRequest, refuseImpossible, resized } from "./request.js";

const STRATEGIES: readonly KeylessStrategy[] = ["broadcastNestedLoop", "cartesian"];
/** About a second's work. */
const MANY_PAIRS = 1e8;
const MANY_PAIRS_OF_LARGE_SIDES = 1e6;

export function joinOn(
  call: Call,
  left: Node,
  right: Node,
  condition: unknown,
  given: JoinOnOptions | undefined,
): Node {
  const options = call.options(given, {
    type: oneOf(...JOIN_TYPES),
    strategy: oneOf(...STRATEGIES, "auto"),
    build: oneOf(...SIDES),
  });
  const { type = "inner", strategy = "auto", build } = options;
  const args = { id: uniqueId(), type, where: call.fn<Condition>(condition, "the condition") };
  const request: JoinRequest = { call, type, sides: { left, right }, isKeyed: false, build, args, measured: {} };
  if (strategy !== "auto") refuseImpossible(request, strategy, STRATEGIES);
  const className = {
    auto: "AutoJoinRDD",
    cartesian: "CartesianRDD",
    broadcastNestedLoop: "BroadcastNestedLoopJoinRDD",
  }[strategy];
  const partitions = (): number =>
    strategy === "cartesian" ? left.partitions * right.partitions : Math.max(1, left.partitions, right.partitions);
  return decidedByJob(request, className, partitions, (job) => decide(request, strategy, job));
}

/** Trying every pair costs far more than reading each side once more, so both are measured in full. */
async function decide(request: JoinRequest, asked: KeylessStrategy | "auto", job: Job): Promise<Decision> {
  const { call, sides, type } = request;
  const { autoBroadcastJoinThreshold: threshold } = call.engine.settings;
  const [left, right] = await Promise.all(SIDES.map((side) => measure(call, job, sides[side])));
  const sizes = { left: left.bytes, right: right.bytes };
  const pairs = left.rows * right.rows;
  if (pairs >= (Math.min(sizes.left, sizes.right) > threshold ? MANY_PAIRS_OF_LARGE_SIDES : MANY_PAIRS)) {
    const [a, b, all] = [left.rows, right.rows, pairs].map((count) => count.toLocaleString("en-US"));
    call.engine.warn(
      `${describeSite(call.site)} will try ${all} pairs (${a} × ${b} rows). If the rows share a key, a join with \`where\` tries far fewer.`,
    );
  }

  const hint: Hint | undefined =
    asked === "cartesian" ? "replicate" : asked === "auto" && !request.build ? undefined : "broadcast";
  const hints = hint ? Object.fromEntries((request.build ? [request.build] : SIDES).map((side) => [side, hint])) : {};
  const question = {
    type,
    hasKeys: false,
    keysHaveOrder: false,
    sizes,
    hints,
    preferSortMergeJoin: true,
    shufflePartitions: 1,
  };
  const { build } = chooseJoin({ ...question, broadcastThreshold: threshold });
  Object.assign(request.measured, { left, right });

  const limit =
    threshold < 0
      ? "autoBroadcastJoinThreshold, which is off"
      : `autoBroadcastJoinThreshold (${formatBytes(threshold)})`;
  const because = (reason: string, losers: Decision["losers"]) =>
    hint ? { reason: "the call asked for it", losers: {} } : { reason, losers };
  if (build === undefined) {
    return {
      ...byCartesian(request),
      ...because("there is no key, and neither side is small", {
        broadcastNestedLoop: `neither side is within ${limit}`,
      }),
    };
  }
  const fetched = await fetchForBroadcast(call, job, sides[build]);
  if (fetched.outcome !== "complete" && asked === "auto" && type === "inner") {
    const why = `the ${build} side ${whyNotFetched(call, fetched)}`;
    return {
      ...byCartesian(request),
      reason: `it falls back from a broadcast, as ${why}`,
      losers: { broadcastNestedLoop: why },
    };
  }
  const spec = nestedLoop(request, build, insist(request, "broadcastNestedLoop", build, fetched));
  const cartesian = type === "inner" ? "it would read each side many times" : `it cannot serve a ${type} join`;
  const reason = `there is no key, and the ${build} side is ${formatBytes(sizes[build])}, ${sizes[build] <= threshold ? `within ${limit}` : "but nothing else can serve this type"}`;
  const preparation = { left: [], right: [], [build]: [BROADCAST] };
  return { spec, plan: { strategy: "broadcastNestedLoop", build, preparation }, ...because(reason, { cartesian }) };
}

function byCartesian({ sides, args }: JoinRequest): Arrangement {
  const spec = product(sides.left, sides.right, (reads) => byKernel(cartesianJoin, args, reads));
  return { spec, plan: { strategy: "cartesian", build: undefined, preparation: { left: [], right: [] } } };
}

function nestedLoop(request: JoinRequest, build: JoinSide, fetched: Fetched): NodeSpec {
  const { call, sides, type } = request;
  const other = sides[otherSide(build)];
  // Broadcast rows that appear alone need a task even if the other side has no partition.
  const streamed = other.partitions > 0 ? other : call.hiddenNode(resized(call, EMPTY, () => 1));
  const running = withBroadcast(request, build, streamed, fetched);
  const alone = late(async (job): Promise<NestedLoopArgs["alone"]> => {
    if (aloneIf(type, build) === undefined) return undefined;
    const isMatched = new Uint8Array(fetched.rows);
    for (const part of await gatherRows<Uint8Array>(job.aside(), running(findMatches, {}))) {
      for (let row = 0; row < part.length; row++) isMatched[row] |= part[row];
    }
    return { partition: streamed.partitions - 1, isMatched };
  });
  const { className, edges, partitions, compute } = running(nestedLoopJoin, { alone });
  return { className, edges, partitions, compute };
}
