import { type Demand, demandOfPosition, pairDemand } from "../columns/demand.js";
import { isThenable } from "../columns/stream.js";
import type { JoinSide, JoinType, ShuffleTally } from "../graph/join-plan.js";
import { Refusal, RowFailure } from "../support/errors.js";
import { isFilter, SIDES } from "./join-type.js";

export type Condition = (left: unknown, right: unknown) => unknown;

/** What every join kernel is told. */
export interface JoinArgs {
  /** Names the join in a task's counters. */
  id: number;
  type: JoinType;
  where: Condition | undefined;
  sides?: SideFacts;
}

/** What is known of the sides of a join that brings them to one partitioner. */
export interface SideFacts {
  /** If a side has one row for each key, a row of the other has one match at most. */
  readonly isKeyUnique: Readonly<Record<JoinSide, boolean>>;
  /** For a side that is shuffled. */
  readonly tallies: Readonly<Record<JoinSide, ShuffleTally | undefined>>;
  /** For a side that is read straight from a cache. */
  readonly cacheIds: Readonly<Record<JoinSide, number | undefined>>;
  /** The side to build, unless both are shuffled and so counted. */
  readonly likelyBuild: JoinSide;
}

export interface MeetingArgs extends JoinArgs {
  sides: SideFacts;
}

/** What a join needs of one side's pairs, if so much is demanded of its own. */
export function demandOfSide(emitted: Demand, side: JoinSide, { type, where }: JoinArgs): Demand {
  if (where) return "all";
  const value = demandOfPosition(emitted, 1);
  if (isFilter(type)) return pairDemand("all", side === "left" ? value : "none");
  return pairDemand("all", demandOfPosition(value, SIDES.indexOf(side)));
}

/** Whether a row of one side matches a row of the other. */
export type RowTest = (own: number, partner: number) => boolean;

export function testOfRows(side: JoinSide, where: Condition, own: unknown[], partners: unknown[]): RowTest {
  const accepts = conditionFrom(side, where);
  return (row, partner) => accepts(own[row], partners[partner]);
}

/** The user's condition, as one side sees it: its own value first. */
export function conditionFrom(side: JoinSide, where: Condition): (own: unknown, partner: unknown) => boolean {
  return (own, partner) => {
    const left = side === "left" ? own : partner;
    const right = side === "left" ? partner : own;
    let verdict: unknown;
    try {
      verdict = where(left, right);
    } catch (thrown) {
      throw new RowFailure(thrown, [left, right]);
    }
    if (typeof verdict === "boolean") return verdict;
    if (!isThenable(verdict)) return Boolean(verdict);
    verdict.then(undefined, () => {});
    throw new Refusal(
      "RDD_PROMISE",
      "the condition returned a promise, which is not awaited. Fetch what it needs beforehand, in mapAsync.",
    );
  };
}
