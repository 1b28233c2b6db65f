/**
 * The parts of a value that anything will look at. A value of which `"none"` is demanded may be replaced by `undefined`. It is
 * plain data, so that a plan can hold it.
 */
export type Demand = "all" | "none" | PartialDemand;

/**
 * The value stays what it is: null, a primitive, an array of its length, an object of its class. But of an array's items and an
 * object's fields, only these are looked at.
 */
export interface PartialDemand {
  /** By property name, which for a position in an array is its digits. */
  readonly fields: ReadonlyMap<string, Demand>;
  /** Of every item of an array, and of every field of an object whose name spells a number. */
  readonly items: Demand;
}

export function partial(fields: Readonly<Record<string, Demand>> = {}, items: Demand = "none"): PartialDemand {
  return { fields: new Map(Object.entries(fields)), items };
}

export function pairDemand(key: Demand, value: Demand): Demand {
  return key === "all" && value === "all" ? "all" : partial({ 0: key, 1: value });
}

/** Whether a number or a bigint, used as a key, may give this name. */
export function isIndex(name: string): boolean {
  return /^-?\d+$/.test(name) || String(Number(name)) === name;
}

export function demandOfField(demand: Demand, name: string): Demand {
  if (typeof demand === "string") return demand;
  const named = demand.fields.get(name) ?? "none";
  return demand.items !== "none" && isIndex(name) ? union(named, demand.items) : named;
}

export function demandOfPosition(demand: Demand, position: number): Demand {
  return demandOfField(demand, String(position));
}

/** What is demanded of an item whose position is not known. */
export function demandOfItems(demand: Demand): Demand {
  if (typeof demand === "string") return demand;
  return [...demand.fields].reduce((all, [name, each]) => (isIndex(name) ? union(all, each) : all), demand.items);
}

export function union(a: Demand, b: Demand): Demand {
  if (a === "all" || b === "none" || a === b) return a;
  if (b === "all" || a === "none") return b;
  const fields = new Map(a.fields);
  for (const [name, each] of b.fields) fields.set(name, union(fields.get(name) ?? "none", each));
  return { fields, items: union(a.items, b.items) };
}

/** Whether rows that were cut down to `held` have all that is `wanted`. */
export function covers(held: Demand, wanted: Demand): boolean {
  if (held === "all" || wanted === "none") return true;
  if (held === "none" || wanted === "all") return false;
  return (
    covers(held.items, wanted.items) &&
    [...wanted.fields].every(([name, each]) => covers(demandOfField(held, name), each))
  );
}
