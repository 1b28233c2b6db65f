import type { Demand } from "../columns/demand.js";
import type { Node } from "../graph/node.js";
import { isShuffle, type Producer } from "../graph/node.js";
import type { Shipped } from "../graph/shipped.js";
import { DemandMap } from "./demand-map.js";
import type { Lineage } from "./lineage.js";

/** Where a stage ends, and what its undecided nodes have turned out to be. */
export interface StageBounds {
  readonly root: Node;
  /** Every node that its tasks compute. */
  readonly computed: ReadonlySet<Node>;
  readonly readFromCache: ReadonlySet<Node>;
  readonly substitutes: ReadonlyMap<Node, Node>;
  /** Its functions, which a plan names by their places here. */
  readonly values: readonly Shipped[];
}

/** What one stage needs of each node that it computes, and of each shuffle and cache that it reads. */
export class StageDemands {
  readonly lineage: Lineage;
  readonly bounds: StageBounds;
  readonly #demands: DemandMap;
  readonly #readers = new Map<Producer, Set<Node>>();

  constructor(lineage: Lineage, bounds: StageBounds, ofRoot: Demand) {
    this.lineage = lineage;
    this.bounds = bounds;
    this.#demands = new DemandMap({
      heightOf: (producer) => lineage.factsOf(producer).height,
      passOn: (producer, demand) => {
        if (isShuffle(producer) || bounds.readFromCache.has(producer)) return [];
        const substitute = bounds.substitutes.get(producer);
        const passed = substitute ? [[substitute, demand] as const] : lineage.passOn(producer, demand);
        for (const [parent] of passed)
          this.#readers.set(parent, (this.#readers.get(parent) ?? new Set()).add(producer));
        return passed;
      },
    });
    this.#demands.add(bounds.root, ofRoot);
  }

  of(producer: Producer): Demand {
    return this.#demands.get(producer) ?? "all";
  }

  /** Undefined if it has several readers in the stage, or none. */
  onlyReaderOf(producer: Producer): Node | undefined {
    const [reader, another] = this.#readers.get(producer) ?? [];
    return another ? undefined : reader;
  }

  /** False if the graph has changed under the job, as when another job's checkpoint is written. */
  get isSound(): boolean {
    const isAsLearnt = (node: Node): boolean =>
      this.#demands.get(node) !== undefined && this.lineage.factsOf(node).compute === node.compute;
    return [...this.bounds.computed].every(isAsLearnt);
  }
}
