import type { Partitioner } from "../partitioner/partitioner.js";
import type { Edge, NarrowEdge, Node } from "./node.js";

/**
 * How an RDD reads one of its parents.
 * @typeParam Parent - always `RDD<unknown>`
 * @group Lineage
 */
export abstract class Dependency<Parent = unknown> {
  /** The parent. */
  readonly rdd: Parent;

  /** @internal */
  constructor(rdd: Parent) {
    this.rdd = rdd;
  }
}

/**
 * Each partition reads a few known partitions of the parent, so both run in one stage.
 * @group Lineage
 */
export class NarrowDependency<Parent = unknown> extends Dependency<Parent> {
  readonly #edge: NarrowEdge;

  /** @internal */
  constructor(rdd: Parent, edge: NarrowEdge) {
    super(rdd);
    this.#edge = edge;
  }

  /** The parent's partitions that this partition of the child reads. */
  getParents(partition: number): number[] {
    return this.#edge.parentsOf(partition);
  }
}

/**
 * Each partition reads the parent's partition of the same index, as `map` does.
 * @group Lineage
 */
export class OneToOneDependency<Parent = unknown> extends NarrowDependency<Parent> {}

/**
 * A run of partitions reads the parent's, in order, as `union` does.
 * @group Lineage
 */
export class RangeDependency<Parent = unknown> extends NarrowDependency<Parent> {}

/**
 * Each partition reads from every partition of the parent. A stage ends here.
 * @group Lineage
 */
export class ShuffleDependency<Parent = unknown> extends Dependency<Parent> {
  /** What places the parent's rows. */
  readonly partitioner: Partitioner;

  /** @internal */
  constructor(rdd: Parent, partitioner: Partitioner) {
    super(rdd);
    this.partitioner = partitioner;
  }
}

const NARROW_CLASSES = { oneToOne: OneToOneDependency, range: RangeDependency, narrow: NarrowDependency };

/** @internal */
export function toDependency<Parent>(edge: Edge, wrap: (node: Node) => Parent): Dependency<Parent> {
  return edge.kind === "shuffle"
    ? new ShuffleDependency(wrap(edge.parent), edge.partitioner)
    : new NARROW_CLASSES[edge.kind](wrap(edge.parent), edge);
}
