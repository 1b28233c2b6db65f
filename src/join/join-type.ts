import type { JoinSide, JoinType, Strategy } from "../graph/join-plan.js";

export const JOIN_TYPES: readonly JoinType[] = [
  "inner",
  "leftOuter",
  "rightOuter",
  "fullOuter",
  "leftSemi",
  "leftAnti",
];
export const SIDES: readonly JoinSide[] = ["left", "right"];

export function otherSide(side: JoinSide): JoinSide {
  return side === "left" ? "right" : "left";
}

/** Whether the result is left rows alone, with no partner. */
export function isFilter(type: JoinType): boolean {
  return type === "leftSemi" || type === "leftAnti";
}

/** Which of a side's rows appear on their own, without a partner: those that have a match, those that have none, or none. */
export function aloneIf(type: JoinType, side: JoinSide): "matched" | "unmatched" | undefined {
  if (isFilter(type)) return side === "right" ? undefined : type === "leftSemi" ? "matched" : "unmatched";
  return type === "fullOuter" || type === `${side}Outer` ? "unmatched" : undefined;
}

/**
 * The sides that a strategy can hold in memory for a type of join. With none, it cannot serve the type. A task sees all of
 * a broadcast side but only part of the other, so it cannot tell which broadcast rows no task matched.
 */
export function buildableSides(strategy: Strategy, type: JoinType): JoinSide[] {
  switch (strategy) {
    case "broadcastHash":
    case "partialBroadcast":
      return SIDES.filter((side) => aloneIf(type, side) === undefined);
    case "shuffleHash":
      return isFilter(type) ? ["right"] : [...SIDES];
    case "cartesian":
      return type === "inner" ? [...SIDES] : [];
    default:
      return [...SIDES];
  }
}
