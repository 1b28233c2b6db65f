import type { Condition } from "../columns/conditions.js";
import { covers, type Demand } from "../columns/demand.js";
import type { JoinPlan, JoinSide } from "../graph/join-plan.js";
import type { JoinTrace, Node } from "../graph/node.js";
import { isShuffle, type Producer } from "../graph/node.js";
import { SIDES } from "../join/join-type.js";
import type { CallSite } from "../support/errors.js";
import { postOrder } from "../support/trampoline.js";
import { DemandMap } from "./demand-map.js";
import { Lineage } from "./lineage.js";
import { readComparisons } from "./rules/comparisons.js";
import { type WholeRows, whyWhole } from "./scans.js";

/** A filter that can be asked about a source's rows before the rest of each is decoded. */
export interface LeadingFilter {
  readonly node: Node;
  readonly sparesColumns: boolean;
  readonly conditions: readonly Condition[];
}

/** What the optimiser would make of a job that wants all of some node's rows. It runs nothing. */
export class Preview {
  readonly #lineage: Lineage;
  readonly #action: CallSite;
  readonly #demands: DemandMap;
  readonly #readers = new Map<Producer, Set<Producer>>();
  readonly #sifted = new Set<Producer | undefined>();
  /** The nodes that compute a broadcast side, which runs as written, and the join that it is for. */
  readonly #broadcastBy = new Map<Producer, CallSite>();

  /** Undefined if part of the graph cannot be made out. */
  static async of(root: Node, action: CallSite, planOf: (join: JoinTrace) => JoinPlan): Promise<Preview | undefined> {
    const lineage = new Lineage();
    if (!(await lineage.learn(root))) return undefined;
    const preview = new Preview(root, action, planOf, lineage);
    const isPure = async (node: Node): Promise<boolean> =>
      (await lineage.learn(node)) && !lineage.factsOf(node).impureAt;
    for (const shuffle of [...preview.#readers.keys()].filter(isShuffle))
      if (await shuffle.sieve?.applies({ isPure })) preview.#sifted.add(shuffle);
    return preview;
  }

  private constructor(root: Node, action: CallSite, planOf: (join: JoinTrace) => JoinPlan, lineage: Lineage) {
    this.#lineage = lineage;
    this.#action = action;
    const parentsOf = (producer: Producer): Producer[] =>
      lineage.factsOf(producer).readings.map((each) => each.producer);
    for (const reader of postOrder<Producer>(root, parentsOf).reverse()) {
      const parents = parentsOf(reader);
      for (const parent of parents) this.#readers.set(parent, (this.#readers.get(parent) ?? new Set()).add(reader));
      if (isShuffle(reader)) continue;
      const joinSite = reader.storageLevel ? undefined : this.#broadcastBy.get(reader);
      if (joinSite) for (const parent of parents) this.#broadcastBy.set(parent, joinSite);
      const plan = reader.join && planOf(reader.join);
      if (reader.join && plan?.build && plan.strategy.startsWith("broadcast"))
        this.#broadcastBy.set(reader.join.sides[plan.build], reader.site);
    }
    this.#demands = new DemandMap({
      heightOf: (producer) => lineage.factsOf(producer).height,
      passOn: (producer, demand) =>
        lineage
          .passOn(producer, demand)
          .map(([parent, wanted]) => [parent, this.#broadcastBy.has(parent) ? "all" : wanted]),
    });
    this.#demands.add(root, "all");
  }

  demandOf(producer: Producer): Demand {
    return this.#demands.get(producer) ?? "all";
  }

  /** Of the pairs that a shuffle moves. */
  carriedBy(shuffle: Producer): Demand {
    return this.#demands.get(shuffle) ? this.#lineage.demandOfInput(shuffle, this.demandOf(shuffle), 0) : "all";
  }

  /** Of the pairs that a join shuffles of one side. */
  carriedTo(node: Node, side: JoinSide): Demand {
    const parent = (node.join as JoinTrace).sides[side];
    const shuffle = this.#shuffleTo(node, side);
    if (shuffle) return this.carriedBy(shuffle);
    const isWhole = !this.#demands.get(node) || this.#lineage.factsOf(parent)?.impureAt !== undefined;
    return isWhole ? "all" : this.#lineage.demandOfInput(node, this.demandOf(node), SIDES.indexOf(side));
  }

  /** Whether a join will try to drop one side's unmatched rows before it shuffles them. */
  isSifted(node: Node, side: JoinSide): boolean {
    return this.#sifted.has(this.#shuffleTo(node, side));
  }

  /** Undefined too for a join that a job decides. */
  #shuffleTo({ join, site }: Node, side: JoinSide): Producer | undefined {
    const readers = this.#readers.get((join as JoinTrace).sides[side]) ?? [];
    const shuffles = [...readers].filter((each) => isShuffle(each) && each.site === site);
    // A join of an RDD with itself shuffles it twice, and readers are listed last first.
    return shuffles.at(side === "left" ? -1 : 0);
  }

  whyWhole(source: Node): WholeRows | undefined {
    const site = this.#broadcastBy.get(source);
    if (site) return { reason: "broadcast", site, expression: undefined };
    return this.#demands.get(source) && whyWhole(source, this.#lineage, this.#demands, this.#action);
  }

  leadingFilters(source: Node): LeadingFilter[] {
    const filters: LeadingFilter[] = [];
    let onlyCompares = true;
    for (let node = source; !node.storageLevel && !this.#broadcastBy.has(node); ) {
      const [reader, another] = this.#readers.get(node) ?? [];
      const test = reader && !another ? this.#lineage.factsOf(reader).flow.test : undefined;
      if (test === undefined) break;
      node = reader as Node;
      const conditions: Condition[] = [];
      // A filter that does more than compare may throw, so no row may be skipped for the sake of a later one.
      if (onlyCompares) onlyCompares = readComparisons(test.fn, conditions);
      filters.push({ node, sparesColumns: !covers(test.looksAt, this.demandOf(source)), conditions });
    }
    return filters;
  }
}
