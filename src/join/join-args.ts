import { isThenable } from "../columns/batch.js";
import type { JoinSide, JoinType } from "../graph/join-plan.js";
import { Refusal, RowFailure } from "../support/errors.js";

export type Condition = (left: unknown, right: unknown) => unknown;

/** What every join kernel is told. */
export interface JoinArgs {
  /** Names the join in a task's counters. */
  id: number;
  type: JoinType;
  where: Condition | undefined;
  /** The sides that are known to have one row for each key, so that a row of the other has one match at most. */
  isKeyUnique?: Readonly<Record<JoinSide, boolean>>;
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
