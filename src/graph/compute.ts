import type { Kernel } from "./kernel.js";
import type { Node, Shuffle } from "./node.js";
import type { Shipped } from "./shipped.js";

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
  | { readonly kind: "union"; readonly parents: readonly Node[] };

export interface KernelCompute {
  readonly kind: "kernel";
  readonly kernel: Kernel;
  /** Plain data, or {@link Shipped} values, which the kernel receives unwrapped. */
  readonly args: (() => object) | object;
  readonly inputs: (partition: number) => readonly Read[];
}

export type Shippable<Args> = { readonly [Name in keyof Args]: Args[Name] | Shipped<Args[Name]> };

/** A kernel whose inputs are the same partition of each source, or whatever `sources` says for a partition. */
export function byKernel<Args>(
  kernel: Kernel<Args>,
  args: NoInfer<Shippable<Args> | (() => Shippable<Args>)>,
  sources: readonly (Node | Shuffle)[] | ((partition: number) => readonly Read[]),
): Compute {
  return { kind: "kernel", kernel, args, inputs: typeof sources === "function" ? sources : samePartitionOf(sources) };
}

export function concatenating(sources: readonly (Node | Shuffle)[]): Compute {
  return { kind: "concat", reads: samePartitionOf(sources) };
}

function samePartitionOf(sources: readonly (Node | Shuffle)[]): (partition: number) => Read[] {
  return (partition) =>
    sources.map((source) => ("mapSide" in source ? { shuffle: source, partition } : { node: source, partition }));
}
