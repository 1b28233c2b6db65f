import type { Demand } from "../../src/columns/demand.js";

/** `*` is all, `-` is none, and `{a b:{} []:{c}}` is all of `a`, what `b` is, and `c` of every item. */
export function written(demand: Demand): string {
  if (typeof demand === "string") return demand === "all" ? "*" : "-";
  const parts = [...demand.fields, ["[]", demand.items] as const]
    .filter(([, each]) => each !== "none")
    .map(([name, each]) => (each === "all" ? name : `${name}:${written(each)}`));
  return `{${parts.sort().join(" ")}}`;
}
