/**
 * Which rows a join gives. Semi and anti joins give the left rows that have a match, and that have none.
 * @group Joins
 */
export type JoinType = "inner" | "leftOuter" | "rightOuter" | "fullOuter" | "leftSemi" | "leftAnti";

/**
 * One of a join's two inputs.
 * @group Joins
 */
export type Side = "left" | "right";

export function otherSide(side: Side): Side {
  return side === "left" ? "right" : "left";
}

/** Whether the result is left rows alone, with no partner. */
export function isFilter(type: JoinType): boolean {
  return type === "leftSemi" || type === "leftAnti";
}

/** Which of a side's rows appear on their own, without a partner: those that have a match, those that have none, or none. */
export function aloneIf(type: JoinType, side: Side): "matched" | "unmatched" | undefined {
  if (isFilter(type)) return side === "right" ? undefined : type === "leftSemi" ? "matched" : "unmatched";
  return type === "fullOuter" || type === `${side}Outer` ? "unmatched" : undefined;
}
