export type JoinType = "inner" | "leftOuter" | "rightOuter" | "fullOuter";

export type Side = "left" | "right";

/** Whether a side's rows appear in the result even when they match nothing. */
export function keepsUnmatched(type: JoinType, side: Side): boolean {
  return type === "fullOuter" || type === `${side}Outer`;
}
