import { Broadcast } from "../../broadcast/broadcast.js";
import { holdingTokens } from "../../closure/classes.js";
import { byKernel, type Shippable } from "../../graph/compute.js";
import { type Fetched, type Job, late } from "../../graph/job.js";
import type { JoinSide, Preparation, Strategy } from "../../graph/join-plan.js";
import type { Kernel } from "../../graph/kernel.js";
import { type Node, type NodeSpec, oneToOne, type Read } from "../../graph/node.js";
import type { BroadcastJoinArgs } from "../../join/broadcast-side.js";
import { broadcastHashJoin } from "../../join/hash/broadcast-hash.js";
import { otherSide } from "../../join/join-type.js";
import { asPairsKernel } from "../../kernels/actions.js";
import { formatBytes } from "../../support/byte-sizes.js";
import { RddError } from "../../support/errors.js";
import { finishing } from "../actions/collecting.js";
import type { Call } from "../call.js";
import { type Arrangement, alternativesTo, type JoinRequest, wholeOf } from "./request.js";

export const BROADCAST: Preparation = { text: "Broadcast to every worker", endsStage: true };

/** Fetches a side within the context's limits on a broadcast, and within `maxBytes`. */
export function fetchForBroadcast(call: Call, job: Job, node: Node, maxBytes = Infinity): Promise<Fetched> {
  const { maxBroadcastSize, broadcastTimeoutMs } = call.engine.settings;
  return job.fetch(node, { maxBytes: Math.min(maxBytes, maxBroadcastSize), timeoutMs: broadcastTimeoutMs });
}

export function fetchPairs(call: Call, job: Job, node: Node, maxBytes?: number): Promise<Fetched> {
  return fetchForBroadcast(call, job, finishing(call, node, asPairsKernel, {}), maxBytes);
}

export function whyNotFetched(call: Call, { outcome, bytes }: Fetched): string {
  const { maxBroadcastSize, broadcastTimeoutMs } = call.engine.settings;
  return outcome === "timedOut"
    ? `took longer than broadcastTimeoutMs (${broadcastTimeoutMs} ms) to compute`
    : `is at least ${formatBytes(bytes)}, which is over maxBroadcastSize (${formatBytes(maxBroadcastSize)})`;
}

/** A strategy that the user chose does not fall back: it fails, naming those that would work. */
export function insist(request: JoinRequest, strategy: Strategy, build: JoinSide, fetched: Fetched): Fetched {
  if (fetched.outcome === "complete") return fetched;
  const family: Strategy[] =
    strategy === "broadcastNestedLoop" ? ["cartesian"] : ["shuffleHash", "sortMerge", "cogroup"];
  const others = alternativesTo({ type: request.type, build: undefined }, strategy, family);
  const remedy = `Raise the limit, ${others ? `or use one of these strategies: ${others}` : "or make that side smaller first"}`;
  const code = fetched.outcome === "timedOut" ? "RDD_BROADCAST_TIMEOUT" : "RDD_BROADCAST_TOO_LARGE";
  const problem = `"${strategy}" cannot broadcast the ${build} side: it ${whyNotFetched(request.call, fetched)}`;
  throw new RddError(`${problem}. ${remedy}.`, { code, site: request.call.site });
}

/** Fetched rows as a node, so that they are not computed again. */
export function fetchedNode(call: Call, { partitions }: Fetched): Node {
  const compute = { kind: "concat", reads: (partition: number) => [{ literal: partitions[partition] }] } as const;
  return call.hiddenNode({ className: "ParallelCollectionRDD", edges: [], partitions: partitions.length, compute });
}

/** Makes nodes that run a kernel on each partition of `streamed`, with one fetched side at hand. */
export function withBroadcast(
  request: JoinRequest,
  build: JoinSide,
  streamed: Node,
  fetched: Fetched,
): <Extra>(
  kernel: Kernel<BroadcastJoinArgs & Extra>,
  extra: NoInfer<Shippable<Omit<Extra, keyof BroadcastJoinArgs>>>,
) => Node {
  const { call } = request;
  const blocks = call.ship(new Broadcast({ value: fetched.partitions.flatMap((partition) => partition.blocks) }));
  // An input with no blocks, which brings the workers the classes of the broadcast rows.
  const classes: Read = {
    literal: { blocks: [], classTokens: holdingTokens(fetched.partitions[0]?.classTokens ?? []) },
  };
  return <Extra>(kernel: Kernel<BroadcastJoinArgs & Extra>, extra: object): Node => {
    const args = { ...request.args, build, blocks, stage: {}, ...extra } as Shippable<BroadcastJoinArgs & Extra>;
    const compute = byKernel(kernel, args, (partition) => [{ node: streamed, partition }, classes]);
    return call.hiddenNode({ className: "BroadcastJoinRDD", edges: [], partitions: streamed.partitions, compute });
  };
}

/** @param fetch resolves to the complete build side */
export function byBroadcastHash(
  request: JoinRequest,
  build: JoinSide,
  fetch: (job: Job) => Promise<Fetched>,
): Arrangement {
  const { sides, measured } = request;
  const streamed = sides[otherSide(build)];
  const substitute = late(async (job) => {
    const fetched = await fetch(job);
    measured[build] = { rows: fetched.rows, bytes: fetched.bytes };
    return withBroadcast(request, build, streamed, fetched)(broadcastHashJoin, {});
  });
  const spec: NodeSpec = {
    className: "BroadcastHashJoinRDD",
    edges: build === "left" ? [wholeOf(sides.left), oneToOne(streamed)] : [oneToOne(streamed), wholeOf(sides.right)],
    partitions: () => streamed.partitions,
    partitioner: streamed.partitioner,
    isSortedByKey: streamed.isSortedByKey,
    compute: { kind: "deferred", substitute },
  };
  return {
    spec,
    plan: { strategy: "broadcastHash", build, preparation: { left: [], right: [], [build]: [BROADCAST] } },
  };
}
