import type { JoinSide, JoinType, Strategy } from "../graph/join-plan.js";
import { buildableSides, otherSide, SIDES } from "./join-type.js";

export type Hint = "broadcast" | "merge" | "shuffleHash" | "replicate";

export interface JoinQuestion {
  readonly type: JoinType;
  readonly hasKeys: boolean;
  readonly keysHaveOrder: boolean;
  /** Encoded bytes. `Infinity` for a side that is only known to be large. */
  readonly sizes: Readonly<Record<JoinSide, number>>;
  readonly hints: Readonly<Partial<Record<JoinSide, Hint>>>;
  /** Negative turns off what depends on it. */
  readonly broadcastThreshold: number;
  readonly preferSortMergeJoin: boolean;
  readonly shufflePartitions: number;
}

export interface JoinChoice {
  readonly strategy: Strategy;
  readonly build?: JoinSide;
}

type SideTest = (side: JoinSide) => boolean;

/** Spark SQL's rule: of each list below, the first that applies. */
export function chooseJoin(question: JoinQuestion): JoinChoice {
  const { type, sizes, hints, keysHaveOrder } = question;
  const hinted =
    (hint: Hint): SideTest =>
    (side) =>
      hints[side] === hint;
  const isSmall: SideTest = (side) => sizes[side] <= question.broadcastThreshold;
  const smaller: JoinSide = sizes.left < sizes.right ? "left" : "right";
  const building = (strategy: Strategy, qualifies: SideTest, favourite: JoinSide): JoinChoice | undefined => {
    const sides = buildableSides(strategy, type).filter(qualifies);
    return sides.length === 0 ? undefined : { strategy, build: sides.includes(favourite) ? favourite : sides[0] };
  };
  const cartesian: JoinChoice | undefined = type === "inner" ? { strategy: "cartesian" } : undefined;
  const hintedCartesian = SIDES.some(hinted("replicate")) ? cartesian : undefined;

  if (!question.hasKeys) {
    const cheapest = buildableSides("broadcastHash", type);
    const preferred = cheapest.length === 1 ? cheapest[0] : smaller;
    return (
      building("broadcastNestedLoop", hinted("broadcast"), preferred) ??
      hintedCartesian ??
      building("broadcastNestedLoop", isSmall, preferred) ??
      cartesian ?? { strategy: "broadcastNestedLoop", build: preferred }
    );
  }
  const sortMerge: JoinChoice | undefined = keysHaveOrder ? { strategy: "sortMerge" } : undefined;
  return (
    building("broadcastHash", hinted("broadcast"), smaller) ??
    (SIDES.some(hinted("merge")) ? sortMerge : undefined) ??
    building("shuffleHash", hinted("shuffleHash"), smaller) ??
    hintedCartesian ??
    building("broadcastHash", isSmall, smaller) ??
    building("shuffleHash", (side) => suitsShuffleHash(question, side), smaller) ??
    sortMerge ??
    // Spark would compare every pair here. Any key of ours can be hashed.
    (building("shuffleHash", () => true, smaller) as JoinChoice)
  );
}

/** Each partition of the side should fit in memory, and the side be much the smaller. */
function suitsShuffleHash(
  { sizes, preferSortMergeJoin, broadcastThreshold, shufflePartitions }: JoinQuestion,
  side: JoinSide,
): boolean {
  return (
    !preferSortMergeJoin &&
    sizes[side] < broadcastThreshold * shufflePartitions &&
    3 * sizes[side] <= sizes[otherSide(side)]
  );
}
