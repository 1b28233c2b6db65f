/**
 * Says which partition holds each key. Two RDDs with equal partitioners can be joined without a shuffle.
 *
 * Extend it to place keys your own way. An instance travels to the workers like a closure.
 * @example
 * class ByInitial extends Partitioner {
 *   numPartitions = 2;
 *   getPartition(name: string) {
 *     return name < "n" ? 0 : 1;
 *   }
 * }
 * await sc.parallelize([["zoe", 1], ["ada", 2]]).partitionBy(new ByInitial()).keys().glom().collect(); // [["ada"], ["zoe"]]
 * @group Partitioners
 */
export abstract class Partitioner<Key = unknown> {
  /** How many partitions there are. */
  abstract readonly numPartitions: number;

  /** The partition of a key, from 0 to `numPartitions - 1`. Equal keys must get the same answer, on every call. */
  abstract getPartition(key: Key): number;

  /** Whether `other` places every key as this does. Unless you override it, a partitioner equals only itself. */
  equals(other: unknown): boolean {
    return this === other;
  }
}

/** Whether rows placed by `current` are already where `target` wants them. */
export function isPlacedBy(current: Partitioner | undefined, target: Partitioner): boolean {
  return current !== undefined && current.numPartitions === target.numPartitions && current.equals(target);
}

export function describePartitioner(partitioner: Partitioner): string {
  return `${partitioner.constructor.name}(${partitioner.numPartitions})`;
}
