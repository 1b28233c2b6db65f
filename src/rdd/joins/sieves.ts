import { Broadcast } from "../../broadcast/broadcast.js";
import { byKernel } from "../../graph/compute.js";
import { type Job, late } from "../../graph/job.js";
import type { JoinSide } from "../../graph/join-plan.js";
import type { Edge, Node, Shuffle, Sieve } from "../../graph/node.js";
import { aloneIf, otherSide } from "../../join/join-type.js";
import { filterOf } from "../../join/key-filter.js";
import { keyWordsKernel, sieveKernel } from "../../join/sieve.js";
import { HashPartitioner } from "../../partitioner/hash-partitioner.js";
import { MB } from "../../support/byte-sizes.js";
import { uniqueId } from "../../support/unique-id.js";
import { gatherRows } from "../actions/collecting.js";
import { likelySize, likelySmaller } from "../by-key/likely-size.js";
import { sourceOf } from "../by-key/shuffle-edges.js";
import { narrowSpec } from "../transformations/narrow.js";
import type { JoinRequest } from "./request.js";

/** A whole table tends to have every key of the table that refers to it. Its keys are worth a try only if they cost nothing. */
const SMALL_TABLE_BYTES = 1 * MB;
/** With one key for so many bytes of the other side's sources, making the filter costs little beside reading those. */
const SOURCE_BYTES_FOR_EACH_KEY = 32;
const KEYS_ALWAYS_ALLOWED = 2 ** 16;
const MOST_KEYS = 2 ** 23;
/** At most, in a bitmap. */
const BYTES_FOR_EACH_KEY = 8;

/**
 * Lets a side's shuffle leave out the rows whose keys the other side lacks.
 * @param otherEdge - asked for only when a job runs
 */
export function sieveFor(request: JoinRequest, side: JoinSide, shuffle: Shuffle, otherEdge: () => Edge): Sieve {
  const { call } = request;
  const id = uniqueId();
  const applies: Sieve["applies"] = async (job) =>
    sideToSift(request) === side && isUnnoticed(job, shuffle, otherEdge());
  const mapSide = late(async (job): Promise<Node | undefined> => {
    if (!(await applies(job))) return undefined;
    const words = await wordsAlong(request, job, otherEdge(), likelySize(shuffle.parent).sourceBytes);
    if (words === undefined) return undefined;
    const filter = call.ship(new Broadcast({ value: filterOf(words) }));
    return call.hiddenNode(narrowSpec(shuffle.mapSide, byKernel(sieveKernel, { id, filter }, [shuffle.mapSide])));
  });
  return { id, applies, mapSide, wholeReaders: new Set() };
}

/** The other side runs first. */
function sideToSift({ type, sides }: JoinRequest): JoinSide | undefined {
  const first = likelySmaller(sides.left, sides.right);
  const { bytes, isSelection } = likelySize(sides[first]);
  const keepsUnmatched = aloneIf(type, otherSide(first)) === "unmatched";
  return keepsUnmatched || (!isSelection && bytes > SMALL_TABLE_BYTES) ? undefined : otherSide(first);
}

/**
 * A dropped row is never placed, so placing it must be something that cannot fail. The side is computed again if something comes
 * to want all its rows. And the keys must come from the very rows that the join will read.
 */
async function isUnnoticed(
  job: Pick<Job, "isPure">,
  { partitioner, mapSide }: Shuffle,
  source: Edge,
): Promise<boolean> {
  if (partitioner.getPartition !== HashPartitioner.prototype.getPartition || partitioner.numPartitions === 0)
    return false;
  const isStored = source.kind === "shuffle" || (source.parent.storageLevel && (await job.isPure(source.parent)));
  return Boolean(isStored) && job.isPure(mapSide);
}

async function wordsAlong(
  { call }: JoinRequest,
  job: Job,
  edge: Edge,
  siftedBytes: number,
): Promise<Int32Array[] | undefined> {
  const { maxBroadcastSize } = call.engine.settings;
  const partitions =
    edge.kind === "shuffle" ? edge.partitioner.numPartitions * (edge.slices?.() ?? 1) : edge.parent.partitions;
  const worthwhile = Math.max(KEYS_ALWAYS_ALLOWED, siftedBytes / SOURCE_BYTES_FOR_EACH_KEY);
  const mostKeys = Math.min(worthwhile, MOST_KEYS, maxBroadcastSize / BYTES_FOR_EACH_KEY);
  const compute = byKernel(keyWordsKernel, { mostKeys: mostKeys / partitions }, [sourceOf(edge)]);
  const node = call.hiddenNode({ className: "KeysRDD", edges: [], partitions, compute });
  try {
    const parts = await gatherRows<Int32Array | null>(job.aside(), node);
    return parts.every((words) => words !== null) ? parts : undefined;
  } catch (error) {
    if ((error as { code?: unknown } | undefined)?.code === "RDD_RESULT_TOO_LARGE") return undefined;
    throw error;
  }
}
