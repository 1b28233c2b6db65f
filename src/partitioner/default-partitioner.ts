import { HashPartitioner } from "./hash-partitioner.js";
import type { Partitioner } from "./partitioner.js";

export interface Layout {
  readonly partitions: number;
  readonly partitioner: Partitioner | undefined;
}

/**
 * Spark's choice for a shuffle that names no partitioner: reuse an input's, which spares that input the shuffle,
 * unless it would squeeze the data into ten times fewer partitions.
 */
export function defaultPartitioner(inputs: readonly Layout[], defaultParallelism: number | undefined): Partitioner {
  let largest = 0;
  let candidate: Partitioner | undefined;
  for (const { partitions, partitioner } of inputs) {
    largest = Math.max(largest, partitions);
    if (partitioner && partitioner.numPartitions > (candidate?.numPartitions ?? 0)) candidate = partitioner;
  }
  const wanted = defaultParallelism ?? largest;
  if (candidate === undefined) return new HashPartitioner(wanted);
  // Spark compares logarithms, so at exactly ten times rounding decides. So it does here.
  const isNearLargest = Math.log10(largest) - Math.log10(candidate.numPartitions) < 1;
  return isNearLargest || candidate.numPartitions >= wanted ? candidate : new HashPartitioner(wanted);
}
