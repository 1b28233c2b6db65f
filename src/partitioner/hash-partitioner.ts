import { jvmHash } from "../keys/jvm-hash.js";
import { callSite } from "../support/call-site.js";
import { aCount, checkArgument } from "../support/checks.js";
import { Partitioner } from "./partitioner.js";

/**
 * Places a key by its hash. 32-bit integers, strings, booleans and `null` land where Spark puts them.
 * @example
 * new HashPartitioner(3).getPartition(7); // 1
 * @group Partitioners
 */
export class HashPartitioner extends Partitioner {
  readonly numPartitions: number;

  /** Any two with the same count are equal, so RDDs need not share one instance. */
  constructor(numPartitions: number) {
    super();
    if (!aCount.test(numPartitions))
      checkArgument(callSite("HashPartitioner", 1), "numPartitions", numPartitions, aCount);
    this.numPartitions = numPartitions;
  }

  getPartition(key: unknown): number {
    return partitionOfHash(jvmHash(key), this.numPartitions);
  }

  /** Hash partitioners are equal when their counts are, unless a subclass places keys another way. */
  override equals(other: unknown): boolean {
    if (!(other instanceof HashPartitioner) || other.numPartitions !== this.numPartitions) return false;
    return this === other || (placesByHash(this) && placesByHash(other));
  }
}

export function partitionOfHash(hash: number, count: number): number {
  // The sign is kept out of the remainder, whose -0 would push V8 off integer arithmetic.
  return hash >= 0 ? hash % count : count - 1 - (~hash % count);
}

function placesByHash(partitioner: HashPartitioner): boolean {
  return partitioner.getPartition === HashPartitioner.prototype.getPartition;
}
