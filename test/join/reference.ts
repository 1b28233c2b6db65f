// What a join should give, and what each strategy should serve, written without the product's own rules.
export const METHODS = {
  inner: "join",
  leftOuter: "leftOuterJoin",
  rightOuter: "rightOuterJoin",
  fullOuter: "fullOuterJoin",
  leftSemi: "leftSemiJoin",
  leftAnti: "leftAntiJoin",
};
export const TYPES = Object.keys(METHODS);
export const BOTH = ["left", "right"];

const BROADCASTABLE = {
  inner: BOTH,
  leftOuter: ["right"],
  rightOuter: ["left"],
  fullOuter: [],
  leftSemi: ["right"],
  leftAnti: ["right"],
};

export const isFilter = (type: string) => type === "leftSemi" || type === "leftAnti";

export function buildable(strategy: string, type: string): string[] {
  if (strategy === "broadcastHash" || strategy === "partialBroadcast") return BROADCASTABLE[type];
  return strategy === "shuffleHash" && isFilter(type) ? ["right"] : BOTH;
}

/** `[left, right]` for each match, or bare left rows for a semi or anti join. */
export function nestedLoop(type: string, lefts, rights, matches) {
  const isMatched = (left) => rights.some((right) => matches(left, right));
  if (isFilter(type)) return lefts.filter((left) => isMatched(left) === (type === "leftSemi"));
  const rows = lefts.flatMap((left) => rights.filter((right) => matches(left, right)).map((right) => [left, right]));
  if (type === "leftOuter" || type === "fullOuter") {
    for (const left of lefts) if (!isMatched(left)) rows.push([left, undefined]);
  }
  if (type === "rightOuter" || type === "fullOuter") {
    for (const right of rights) if (!lefts.some((left) => matches(left, right))) rows.push([undefined, right]);
  }
  return rows;
}
