import type { Condition } from "../columns/conditions.js";
import { type Demand, union } from "../columns/demand.js";
import type { Node, Shuffle } from "../graph/node.js";
import { isShuffle, type Producer } from "../graph/node.js";
import type { CallSite } from "../support/errors.js";
import { builtInsArePristine } from "../syntax/pristine-built-ins.js";
import { DemandMap } from "./demand-map.js";
import { Lineage } from "./lineage.js";
import type { Hints } from "./rules/rule.js";
import { hintsFor } from "./rules/rules.js";
import { mayShareTables } from "./rules/share-fold-tables.js";
import { type Scan, whyWhole } from "./scans.js";
import { type StageBounds, StageDemands } from "./stage-demands.js";
import { isLarge, isWorthOptimizing, type Optimize } from "./worth.js";

/** How one stage may do less than it says. */
export interface OptimizedStage {
  hintsFor(node: Node): Hints;
  /** Of a shuffle or a cached node that it reads. */
  demandOf(input: Producer): Demand;
  isGivenWholeRows(node: Node): boolean;
}

/**
 * The optimiser, for one job. A stage's own demands are worked out exactly, when it is about to run. The forecast for the whole
 * job only chooses what a shuffle carries: if it is too low, the shuffle is computed again.
 */
export class JobOptimizer {
  readonly isLarge: boolean;
  readonly #target: Node;
  readonly #action: CallSite;
  readonly #lineage = new Lineage();
  readonly #substitutes = new Map<Producer, Node>();
  readonly #scans = new Map<Node, { demand: Demand; conditions: readonly Condition[] }>();
  readonly #forecast = new DemandMap({
    heightOf: (producer) => this.#lineage.factsOf(producer).height,
    passOn: (producer, demand) => {
      const substitute = this.#substitutes.get(producer);
      return [...this.#lineage.passOn(producer, demand), ...(substitute ? [[substitute, demand] as const] : [])];
    },
  });
  #start: Promise<unknown> | undefined;

  private constructor(target: Node, action: CallSite) {
    this.isLarge = isLarge(target);
    this.#target = target;
    this.#action = action;
  }

  /** Undefined for a job that is to run as it is written. */
  static for(target: Node, action: CallSite, optimize: Optimize): JobOptimizer | undefined {
    return isWorthOptimizing(target, optimize) && builtInsArePristine() ? new JobOptimizer(target, action) : undefined;
  }

  /** Hears of a stage, before anything that the stage waits for is run. */
  async foresee(root: Node, demand: Demand, isPreparing: boolean): Promise<void> {
    // A job that prepares before it has asked for any rows has not said what it will want of them.
    this.#start ??=
      isPreparing || isPlacedForLater(this.#target) ? this.#expect(this.#target, "all") : Promise.resolve();
    await this.#start;
    await this.#expect(root, demand);
  }

  async #expect(root: Node, demand: Demand): Promise<void> {
    if (await this.#lineage.learn(root)) this.#forecast.add(root, demand);
  }

  /** Undefined if the stage must run as it is written after all. */
  async optimize(bounds: StageBounds, demand: Demand): Promise<OptimizedStage | undefined> {
    for (const node of [bounds.root, ...bounds.substitutes.values()])
      if (!(await this.#lineage.learn(node))) return undefined;
    if (this.#lineage.factsOf(bounds.root).flow.measuresRows) return undefined;
    const stage = new StageDemands(this.#lineage, bounds, demand);
    if (!stage.isSound) return undefined;
    for (const [node, substitute] of bounds.substitutes) {
      this.#substitutes.set(node, substitute);
      this.#forecast.add(substitute, this.#forecast.get(node) ?? "none");
    }
    for (const node of bounds.computed) {
      if (this.#lineage.factsOf(node).readings.length === 0) this.#noteScan(node, hintsFor(node, stage));
    }
    return {
      hintsFor: (node) => hintsFor(node, stage),
      demandOf: (input) => stage.of(input),
      isGivenWholeRows: (node) =>
        this.#lineage.factsOf(node).readings.every(({ producer }) => stage.of(producer) === "all"),
    };
  }

  /** What the rows of a shuffle must hold for one reader, and what they should if they are still to be written. */
  carriedBy(shuffle: Shuffle, wanted: Demand): { readonly needed: Demand; readonly foreseen: Demand } {
    if (wanted === "all") return { needed: wanted, foreseen: wanted };
    this.#forecast.add(shuffle, wanted);
    const [needed, foreseen] = [wanted, this.#forecast.get(shuffle) as Demand].map((demand) =>
      this.#lineage.demandOfInput(shuffle, demand, 0),
    );
    return { needed, foreseen };
  }

  /** The same for a cache. Only the rows that a sort keeps, between sampling and shuffling them, need not be whole. */
  keptOf(node: Node, wanted: Demand): { readonly needed: Demand; readonly foreseen: Demand } {
    if (wanted === "all" || !node.isOnlyShuffled || this.#lineage.factsOf(node).impureAt)
      return { needed: "all", foreseen: "all" };
    return { needed: wanted, foreseen: union(wanted, this.#forecast.get(node) ?? "all") };
  }

  /** Whether a node can be computed again, or only in part, with nothing to show for it. */
  async isPure(node: Node): Promise<boolean> {
    return (await this.#lineage.learn(node)) && this.#lineage.factsOf(node).impureAt === undefined;
  }

  async mayShareTables(mapSide: Node): Promise<boolean> {
    return (await this.isPure(mapSide)) && mayShareTables(mapSide);
  }

  /** Whether a node is a pure scan, and to keep its rows would be to read fields that the job does not want. */
  isCheaperToRepeat(bounds: StageBounds): boolean {
    const foreseen = this.#forecast.get(bounds.root);
    if (foreseen === undefined || this.#lineage.factsOf(bounds.root).impureAt) return false;
    if (bounds.readFromCache.size + bounds.substitutes.size > 0) return false;
    const [kept, repeated] = (["all", foreseen] as const).map(
      (demand) => new StageDemands(this.#lineage, bounds, demand),
    );
    if (!kept.isSound) return false;
    const readings = [...bounds.computed].map((node) => [node, this.#lineage.factsOf(node).readings] as const);
    if (readings.some(([, each]) => each.some(({ producer }) => isShuffle(producer)))) return false;
    return readings.some(([node, each]) => each.length === 0 && kept.of(node) === "all" && repeated.of(node) !== "all");
  }

  #noteScan(source: Node, { demand = "all", conditions = [] }: Hints): void {
    this.#scans.set(source, { demand: union(this.#scans.get(source)?.demand ?? "none", demand), conditions });
  }

  /** The sources that optimised stages have read. */
  get scans(): Scan[] {
    return Array.from(this.#scans, ([source, { demand, conditions }]) => ({
      source,
      demand,
      conditions,
      whyWhole: () => (demand === "all" ? whyWhole(source, this.#lineage, this.#forecast, this.#action) : undefined),
    }));
  }
}

/** `partitionBy(…).count()` is how a program places rows for the jobs that follow. */
function isPlacedForLater({ className, compute, edges }: Node): boolean {
  return compute.kind === "concat" && className === "ShuffledRDD" && edges[0]?.kind === "shuffle" && !edges[0].slices;
}
