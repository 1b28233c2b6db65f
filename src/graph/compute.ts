import type { Kernel } from "./kernel.js";
import type { Late } from "./late-value.js";
import type { Compute, Node, Read, Shuffle } from "./node.js";
import { isShuffle } from "./node.js";
import type { Shipped } from "./shipped.js";

type Sent<T> = T | Shipped<T>;

export type Shippable<Args> = { readonly [Name in keyof Args]: Sent<Args[Name]> | Late<Sent<Args[Name]>> };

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
    sources.map((source) => (isShuffle(source) ? { shuffle: source, partition } : { node: source, partition }));
}
