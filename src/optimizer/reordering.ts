import { type Demand, demandOfField, demandOfItems, isIndex } from "../columns/demand.js";

/**
 * A function that moves the items of an array demands this field of it. The array may be reached by two paths, so the mark
 * travels with the demand, up to whatever made the array.
 */
export const REORDERED = "sort";

function isReordered(demand: Demand): boolean {
  return typeof demand !== "string" && demand.fields.has(REORDERED);
}

/** Deeper or larger than this, a demand is of a structure that has no end. */
const DEEPEST = 16;
const MOST_PARTS = 2000;

/** Demands of every item of a reordered array what is demanded of any position, and bounds the size of the whole. */
export function widened(root: Demand): Demand {
  let parts = 0;
  function widen(demand: Demand, depth: number): Demand {
    if (typeof demand === "string") return demand;
    if (depth > DEEPEST || ++parts > MOST_PARTS) return "all";
    const moves = isReordered(demand);
    const fields = new Map<string, Demand>();
    for (const [name, each] of demand.fields) {
      if (each === "none" || (moves && isIndex(name))) continue;
      fields.set(name, widen(demandOfField(demand, name), depth + 1));
    }
    return { fields, items: widen(moves ? demandOfItems(demand) : demand.items, depth + 1) };
  }
  return widen(root, 0);
}
