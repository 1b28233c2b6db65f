// Carries the demand on a function's result back to its arguments, through what the analysis found the result to hold.
import { covers, type Demand, demandOfField, demandOfItems, partial, union } from "../../columns/demand.js";
import { widened } from "../reordering.js";
import { ITEM, type Made, type Part, type Value, type Values } from "./model/values.js";

export function demandsOf(parameters: readonly Part[], result: Values, demand: Demand): Demand[] {
  const tracer = new Tracer();
  tracer.apply(result, demand);
  return parameters.map((parameter) => widened(tracer.demandOf(parameter)));
}

class Tracer {
  /** All that is demanded of each value, by whichever path it is reached. */
  readonly #demands = new Map<Value, Demand>();

  apply(values: Values, demand: Demand): void {
    for (const value of values) {
      if (value.kind !== "part" && value.kind !== "made") continue;
      const before = this.#demands.get(value) ?? "none";
      if (covers(before, demand)) continue;
      const after = widened(union(before, demand));
      this.#demands.set(value, after);
      if (value.kind === "made") this.#applyWithin(value, after);
    }
  }

  #applyWithin(made: Made, demand: Demand): void {
    // The items of a map or a set are compared, and may be taken for its keys.
    if (typeof demand === "string" || made.shape === "map" || made.shape === "set") {
      this.apply(made.contents, "all");
      return;
    }
    if (made.shape === "promise") {
      this.apply(made.contents, demand);
      return;
    }
    for (const [name, cell] of made.fields) this.apply(cell.values, demandOfField(demand, name));
    this.apply(made.items.values, demandOfItems(demand));
    this.apply(made.underAnyKey.values, [...demand.fields.values()].reduce(union, demand.items));
    const fields = new Map([...demand.fields].filter(([name]) => !made.hidden.has(name)));
    this.apply(made.copied.values, { fields, items: demand.items });
  }

  demandOf(part: Part): Demand {
    if (part.wholeBy) return "all";
    let demand = union(part.isSeen ? partial() : "none", this.#demands.get(part) ?? "none");
    for (const [key, child] of part.children) {
      const inner = this.demandOf(child);
      if (inner !== "none") demand = union(demand, within(key, inner));
    }
    return demand;
  }
}

export function within(key: string | typeof ITEM, demand: Demand): Demand {
  return key === ITEM ? partial({}, demand) : { fields: new Map([[key, demand]]), items: "none" };
}
