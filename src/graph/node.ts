import type { Partitioner } from "../partitioner/partitioner.js";
import type { StorageLevel } from "../storage/storage-level.js";
import type { CallSite } from "../support/errors.js";
import { postOrder } from "../support/trampoline.js";
import type { JoinPlan, JoinSide, JoinType, ShuffleTally } from "./join-plan.js";
import type { Kernel } from "./kernel.js";
import type { Late } from "./late-value.js";
import type { Shipped } from "./shipped.js";

/** A dependency as the lineage shows it. */
export type Edge = NarrowEdge | Shuffle;

export interface NarrowEdge {
  readonly kind: "oneToOne" | "range" | "narrow";
  readonly parent: Node;
  /** The parent's partitions that one partition of the child reads. */
  readonly parentsOf: (partition: number) => number[];
}

/** An edge that regroups every row by key. Its identity names the shuffle, whose output later jobs reuse. */
export interface Shuffle {
  readonly kind: "shuffle";
  readonly parent: Node;
  /** What the map tasks write: the parent's rows, perhaps combined first. */
  readonly mapSide: Node;
  readonly partitioner: Partitioner;
  /** What the map tasks place rows by. A sort's is finer than its partitioner. */
  readonly placement: Shipped<Partitioner> | Late<Shipped<Partitioner>>;
  /** Whether placing a key calls a function of the user's: a partitioner's or a comparator. */
  readonly isPlacedByUser: boolean;
  /** Into how many slices each partition is cut, by hash. Reads then name a slice in place of a partition. */
  readonly slices?: () => number;
  readonly sieve?: Sieve;
  /** Filled in when it is written, which is before the plan of any stage that reads it is. */
  readonly tally?: ShuffleTally;
  readonly site: CallSite;
}

/** A way for an optimised job to shuffle only the rows that a join can match. */
export interface Sieve {
  /** Names its counter, `dropped`. */
  readonly id: number;
  /** Whether a job will try it. */
  applies(purity: { isPure(node: Node): Promise<boolean> }): Promise<boolean>;
  /** What the map tasks write in place of the shuffle's own map side, if that is worth it. */
  readonly mapSide: Late<Node | undefined>;
  /** The nodes that read the shuffle and need every row. */
  readonly wholeReaders: Set<Node>;
}

export function oneToOne(parent: Node): NarrowEdge {
  return { kind: "oneToOne", parent, parentsOf: (partition) => [partition] };
}

/** Operators that see one row at a time. A run of them becomes one loop. */
export type StepKind = "map" | "filter" | "flatMap" | "mapValues" | "flatMapValues" | "keyBy" | "keys" | "values";

/** Rows that the driver encoded, such as a slice given to `parallelize`. */
export interface Literal {
  readonly blocks: readonly Uint8Array[];
  readonly classTokens: readonly string[];
}

/** One partition of something. */
export type Read =
  | { readonly node: Node; readonly partition: number }
  | { readonly shuffle: Shuffle; readonly partition: number }
  | { readonly literal: Literal };

/**
 * How a node's partitions are really made. This can differ from its lineage: a join shows Spark's cogroup, and runs as
 * one hash join on the cogroup's inputs.
 */
export type Compute =
  | { readonly kind: "step"; readonly step: StepKind; readonly fn: Shipped | undefined; readonly parent: Node }
  | KernelCompute
  /** The rows of some other partitions, one after another. */
  | { readonly kind: "concat"; readonly reads: (partition: number) => readonly Read[] }
  /** The partitions of some other nodes, one after another. */
  | { readonly kind: "union"; readonly parents: readonly Node[] }
  /** Whatever another node computes, which a job chooses. It has as many partitions. */
  | {
      readonly kind: "deferred";
      readonly substitute: Late<Node>;
      /** What it will do to its rows, for the optimiser. A join's is in its trace. */
      readonly meaning?: Compute;
    };

export interface KernelCompute {
  readonly kind: "kernel";
  readonly kernel: Kernel;
  /** Plain data, or {@link Shipped} and {@link Late} values, which the kernel receives unwrapped. */
  readonly args: (() => object) | object;
  readonly inputs: (partition: number) => readonly Read[];
}

/** What the records and `explain` need to know of a join. */
export interface JoinTrace {
  /** Names its counters. */
  readonly id: number;
  readonly type: JoinType;
  readonly sides: Readonly<Record<JoinSide, Node>>;
  readonly isKeyed: boolean;
  /** The condition, if there is one. */
  readonly where: Shipped | undefined;
  /** Rows that the driver measured once, and that no task counts. */
  readonly measured: Partial<Record<JoinSide, { readonly rows: number; readonly bytes: number }>>;
  /** Set at the call, or by the first job that runs it. */
  plan: JoinPlan | undefined;
  /** The shuffle of each side, if a job chose one. The lineage cannot show these. */
  shuffles?: readonly (Shuffle | undefined)[];
  /** Finds the plan that a job would choose now, without settling on it. */
  readonly rehearsal: Late<JoinPlan> | undefined;
}

/** How a source that skips bad rows accounts for them. */
export interface SkipTrace {
  /** Names its counters. */
  readonly id: number;
  /** Tells the user what a job's tasks skipped, and returns how many rows that was. */
  report(figures: Readonly<Record<string, number>>): number;
}

export interface NodeSpec {
  /** Spark's name for this kind of RDD. */
  readonly className: string;
  readonly edges: readonly Edge[];
  /** A function is called once, and may read the parents' counts. A source's waits until the count is needed. */
  readonly partitions: number | (() => number);
  readonly partitioner?: Partitioner | undefined;
  /** Whether each partition is known to be in the default order of keys. */
  readonly isSortedByKey?: boolean;
  /** For a source, the size of its input. */
  readonly sourceBytes?: () => number;
  /** For a source, whether it reads a partitioned table, whose files a filter may leave unopened. */
  readonly readsTable?: () => boolean;
  readonly join?: JoinTrace;
  readonly skips?: SkipTrace | undefined;
  readonly compute: Compute;
}

/** One RDD of a lineage. Its rows never change. It can be named and kept, and a checkpoint replaces its lineage. */
export class Node {
  readonly id: number;
  readonly site: CallSite;
  readonly className: string;
  edges: readonly Edge[];
  readonly partitioner: Partitioner | undefined;
  compute: Compute;
  readonly isSortedByKey: boolean;
  readonly sourceBytes: (() => number) | undefined;
  readonly readsTable: (() => boolean) | undefined;
  join: JoinTrace | undefined;
  readonly skips: SkipTrace | undefined;
  name: string | undefined;
  storageLevel: StorageLevel | undefined;
  /** Names what is cached. If it is cached anew after `unpersist`, its rows may be others. */
  cacheId: number | undefined;
  /** No function of the user's sees its rows before a shuffle does, so it is enough to keep what a shuffle keeps. */
  isOnlyShuffled = false;
  /** `pending` writes the files and gives the node that reads them. It is gone once that has happened. */
  checkpoint: { readonly folder: string; readonly pending?: Late<Node> } | undefined;
  #partitions: number | (() => number);

  constructor(id: number, site: CallSite, spec: NodeSpec) {
    this.id = id;
    this.site = site;
    this.className = spec.className;
    this.edges = spec.edges;
    this.partitioner = spec.partitioner;
    this.compute = spec.compute;
    this.skips = spec.skips;
    this.isSortedByKey = spec.isSortedByKey ?? false;
    this.sourceBytes = spec.sourceBytes;
    this.readsTable = spec.readsTable;
    this.join = spec.join;
    this.#partitions = spec.partitions;
    const waitsForFiles = spec.edges.length === 0 || spec.edges.some((edge) => !edge.parent.isCounted);
    if (typeof this.#partitions === "function" && !waitsForFiles) this.#partitions = this.#partitions();
  }

  replaceLineage(source: Node): void {
    this.edges = [oneToOne(source)];
    this.compute = { kind: "concat", reads: (partition) => [{ node: source, partition }] };
    this.join = undefined;
    this.checkpoint = this.checkpoint && { folder: this.checkpoint.folder };
  }

  /** False while the count hangs on files that have not been listed. */
  get isCounted(): boolean {
    return typeof this.#partitions === "number";
  }

  /** May list files, and throws if they are missing. */
  get partitions(): number {
    if (typeof this.#partitions === "function") {
      const uncounted = (node: Node): Node[] => parentsOf(node).filter((parent) => !parent.isCounted);
      for (const node of postOrder<Node>(this, uncounted)) {
        if (typeof node.#partitions === "function") node.#partitions = node.#partitions();
      }
    }
    return this.#partitions as number;
  }
}

/** The id of a node that only helps to run an operator, and that no lineage shows. */
export const HIDDEN = -1;

export function everyPartition(node: Node): number[] {
  return Array.from({ length: node.partitions }, (_, partition) => partition);
}

/** What has rows that a node can read. */
export type Producer = Node | Shuffle;

export function isShuffle(producer: Producer): producer is Shuffle {
  return "mapSide" in producer;
}

export function parentsOf(node: Node): Node[] {
  return node.edges.map((edge) => edge.parent);
}

/** A node and all that its edges lead to, parents first. */
export function lineageOf(node: Node): Node[] {
  return postOrder(node, parentsOf);
}
