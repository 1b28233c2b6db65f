import type { Fetched, Job } from "../../graph/job.js";
import type { JoinPlan, JoinSide } from "../../graph/join-plan.js";
import type { Edge } from "../../graph/node.js";
import { isSevere } from "../../join/hash/skew.js";
import { buildableSides, otherSide, SIDES } from "../../join/join-type.js";
import { chooseJoin, type JoinQuestion } from "../../join/selection.js";
import { hasNaturalOrder } from "../../keys/order.js";
import type { KeySample } from "../../shuffle/placement/range-bounds.js";
import { formatBytes } from "../../support/byte-sizes.js";
import { peekKeys } from "../by-key/key-sample.js";
import type { Meeting } from "../by-key/meetings.js";
import { byBroadcastHash, fetchedNode, fetchPairs, whyNotFetched } from "./broadcasting.js";
import { expectedBytes } from "./expected-size.js";
import { measure } from "./measure.js";
import { type Arrangement, allowedSides, type JoinRequest } from "./request.js";
import { byShuffleHash, bySortMerge } from "./shuffled.js";
import { byPartialBroadcast, describeHeat, fetchHotRows, findHeat } from "./skewed.js";

export interface Decision extends Arrangement {
  readonly reason: string;
  readonly losers: JoinPlan["losers"];
}

/** A side that maps sources of this many times the threshold is not run to see whether it is small. */
const HOPELESS = 4;

/** `"auto"`: measures what Spark SQL's rule needs to know, no more, and asks the rule. */
export class AutoPlanner {
  readonly #request: JoinRequest;
  readonly #meeting: Meeting;
  readonly #job: Job;
  readonly #isRehearsal: boolean;
  readonly #sizes = { left: Infinity, right: Infinity };
  /** Why a side that was small enough could not be broadcast after all. */
  #fallback = "";
  readonly #losers: JoinPlan["losers"] = {};

  constructor(request: JoinRequest, meeting: Meeting, job: Job, isRehearsal: boolean) {
    this.#request = request;
    this.#meeting = meeting;
    this.#job = job;
    this.#isRehearsal = isRehearsal;
  }

  async decide(): Promise<Decision> {
    const broadcast = await this.#tryBroadcast();
    if (broadcast) return broadcast;
    const { call, sides } = this.#request;
    const [left, right] = await Promise.all(SIDES.map((side) => peekKeys(call, this.#job, sides[side])));
    return (await this.#tryPartialBroadcast({ left, right })) ?? this.#chooseShuffled([...left, ...right]);
  }

  #ask(keysHaveOrder: boolean, sizes: JoinQuestion["sizes"]): ReturnType<typeof chooseJoin> {
    const { autoBroadcastJoinThreshold: broadcastThreshold, preferSortMergeJoin } = this.#request.call.engine.settings;
    const shufflePartitions = this.#meeting.partitioner.numPartitions;
    const { type } = this.#request;
    return chooseJoin({
      type,
      hasKeys: true,
      keysHaveOrder,
      sizes,
      hints: {},
      broadcastThreshold,
      preferSortMergeJoin,
      shufflePartitions,
    });
  }

  /** Runs each side that may be small, likeliest first, and gives up on it as soon as it cannot be the one. */
  async #tryBroadcast(): Promise<Decision | undefined> {
    const { call, sides, type } = this.#request;
    const threshold = call.engine.settings.autoBroadcastJoinThreshold;
    const limitText = `autoBroadcastJoinThreshold (${formatBytes(threshold)})`;
    const expected = { left: expectedBytes(sides.left), right: expectedBytes(sides.right) };
    const allowed = threshold < 0 ? [] : allowedSides(this.#request, "broadcastHash").reverse();
    const complete: Partial<Record<JoinSide, Fetched>> = {};
    const findings: string[] = [];
    for (const side of allowed.toSorted((a, b) => (expected[a] ?? threshold) - (expected[b] ?? threshold))) {
      const maxBytes = Math.min(threshold, this.#sizes[otherSide(side)]);
      if ((expected[side] ?? 0) > HOPELESS * threshold) {
        findings.push(
          `the ${side} side is taken to be large, as it maps ${formatBytes(expected[side] ?? 0)} of input (cache it to have it measured)`,
        );
        continue;
      }
      const fetched = await fetchPairs(call, this.#job, sides[side], maxBytes);
      if (fetched.outcome === "complete") {
        complete[side] = fetched;
        this.#sizes[side] = fetched.bytes;
      } else {
        const isOverThreshold = fetched.outcome === "tooLarge" && maxBytes <= call.engine.settings.maxBroadcastSize;
        if (!isOverThreshold)
          this.#fallback = `the ${side} side ${whyNotFetched(call, fetched)}, so it falls back to a shuffle`;
        findings.push(isOverThreshold ? `the ${side} side is over ${limitText}` : this.#fallback);
      }
    }

    const { strategy, build } = this.#ask(true, this.#sizes);
    if (strategy !== "broadcastHash" || build === undefined) {
      const refusal = threshold < 0 ? "autoBroadcastJoinThreshold is off" : `it cannot serve this ${type} join`;
      this.#losers.broadcastHash = findings.join(", and ") || refusal;
      return undefined;
    }
    // If the other side was fetched too, it is not computed a second time.
    const other = complete[otherSide(build)];
    const request = other
      ? { ...this.#request, sides: { ...sides, [otherSide(build)]: fetchedNode(call, other) } }
      : this.#request;
    const needless = "a broadcast needs no shuffle at all";
    return {
      ...byBroadcastHash(request, build, async () => complete[build] as Fetched),
      reason: `the ${build} side is ${formatBytes(this.#sizes[build])}, within ${limitText}`,
      losers: { partialBroadcast: needless, shuffleHash: needless, sortMerge: needless },
    };
  }

  async #tryPartialBroadcast(samples: Record<JoinSide, KeySample[]>): Promise<Decision | undefined> {
    const { partitioner, edges } = this.#meeting;
    const heat = await findHeat(this.#request, partitioner.numPartitions, async (side) => samples[side]);
    if (heat === undefined) {
      this.#losers.partialBroadcast = `it cannot serve this ${this.#request.type} join`;
    } else if (!isSevere(heat)) {
      this.#losers.partialBroadcast = "no sampled key would make a task several times the median";
    } else if (edges[SIDES.indexOf(otherSide(heat.build))].kind !== "shuffle") {
      this.#losers.partialBroadcast = "the skewed side is already partitioned, so its hot rows lie together";
    } else {
      const hotRows = await fetchHotRows(this.#request, this.#job, heat);
      if (hotRows.outcome === "complete") {
        const uneven = "it would send all of the hot key's rows to one task";
        const losers = { ...this.#losers, shuffleHash: uneven, sortMerge: uneven };
        return { ...byPartialBroadcast(this.#request, partitioner, heat, hotRows), reason: describeHeat(heat), losers };
      }
      this.#losers.partialBroadcast = `the hot part of the ${heat.build} side ${whyNotFetched(this.#request.call, hotRows)}`;
    }
    return undefined;
  }

  /** A rehearsal leaves the shuffle to the job, since writing it would count in accumulators. */
  async #bytesAlong(edge: Edge): Promise<number> {
    return edge.kind === "shuffle" && !this.#isRehearsal
      ? this.#job.shuffleBytes(edge)
      : (await measure(this.#request.call, this.#job, edge.parent)).bytes;
  }

  async #chooseShuffled(samples: readonly KeySample[]): Promise<Decision> {
    const { call, type, build: chosenSide } = this.#request;
    const { preferSortMergeJoin, autoBroadcastJoinThreshold } = call.engine.settings;
    const keysHaveOrder = samples.every(({ keys }) => keys.every(hasNaturalOrder));
    // Only the rule for a shuffle hash join needs exact sizes. The shuffles that give them must run in any case.
    const [left, right] = preferSortMergeJoin
      ? [Infinity, Infinity]
      : await Promise.all(this.#meeting.edges.map((edge) => this.#bytesAlong(edge)));
    // A broadcast has been ruled out, so a side that could have had one must not look small to the rule.
    const seen = { left, right };
    for (const side of buildableSides("broadcastHash", type)) {
      seen[side] = Math.max(seen[side], autoBroadcastJoinThreshold + 1);
    }
    const { strategy, build } = this.#ask(keysHaveOrder, seen);
    const sizes = `the sides are ${formatBytes(left)} and ${formatBytes(right)}`;
    const noBroadcast =
      autoBroadcastJoinThreshold < 0
        ? "broadcasting is off"
        : `no side is broadcast${this.#fallback && ` (${this.#fallback})`}`;
    if (strategy === "sortMerge") {
      const shuffleHash = preferSortMergeJoin
        ? "preferSortMergeJoin is on"
        : `${sizes}, and it needs one that is three times smaller and under the threshold for each partition`;
      const reason = `${noBroadcast}, and the keys can be sorted`;
      return { ...bySortMerge(this.#request, this.#meeting), reason, losers: { ...this.#losers, shuffleHash } };
    }
    const request = { ...this.#request, build: chosenSide ?? (preferSortMergeJoin ? undefined : build) };
    const sortMerge = keysHaveOrder
      ? "preferSortMergeJoin is off, and a hash join needs no sort"
      : "the keys have no order";
    const reason = `${noBroadcast}, and ${keysHaveOrder ? `${sizes}: the ${build} is at least three times smaller` : sortMerge}`;
    return { ...byShuffleHash(request, this.#meeting), reason, losers: { ...this.#losers, sortMerge } };
  }
}
