import { type Edge, type Node, oneToOne, type Shuffle } from "../../graph/node.js";
import { defaultPartitioner } from "../../partitioner/default-partitioner.js";
import { HashPartitioner } from "../../partitioner/hash-partitioner.js";
import { isPlacedBy, Partitioner } from "../../partitioner/partitioner.js";
import { RangePartitioner } from "../../partitioner/range-partitioner.js";
import { aCount, aFunction, aPositiveCount, type Check } from "../../support/checks.js";
import { RddError } from "../../support/errors.js";
import type { Call } from "../call.js";
import type { ShuffleTarget } from "../types.js";
import { rangePlanOf } from "./range-plans.js";

export const aPartitioner: Check = {
  expects: "a Partitioner, such as new HashPartitioner(8)",
  test: (value) => value instanceof Partitioner,
};

const aTarget: Check = {
  expects: "a count of 1 or more, or a Partitioner",
  test: (value) => aPositiveCount.test(value) || aPartitioner.test(value),
};

/** The partitioner that the user asked for, or Spark's default for these inputs. */
export function partitionerFor(call: Call, inputs: readonly Node[], target: ShuffleTarget | undefined): Partitioner {
  if (target === undefined) {
    const layouts = inputs.map((input) => ({
      partitioner: input.partitioner,
      partitions: expectedPartitions(call, input),
    }));
    return defaultPartitioner(layouts, call.engine.settings.defaultParallelism);
  }
  if (typeof call.check("the partitioning", target, aTarget) === "number") return new HashPartitioner(target as number);
  const partitioner = target as Partitioner;
  call.check("the partitioner's numPartitions", partitioner.numPartitions, aCount);
  call.check("the partitioner's getPartition", partitioner.getPartition, aFunction);
  return partitioner;
}

/** A node's count, for choosing a default. Missing files are the action's to report: by then they may be there. */
export function expectedPartitions(call: Call, node: Node): number {
  try {
    return node.partitions;
  } catch (error) {
    if (!(error instanceof RddError)) throw error;
    return call.engine.settings.parallelism;
  }
}

export function shuffleOf(call: Call, parent: Node, partitioner: Partitioner, mapSide: Node = parent): Shuffle {
  const ranges = partitioner instanceof RangePartitioner ? rangePlanOf(partitioner) : undefined;
  const placement = ranges?.placement ?? call.ship(partitioner);
  const isPlacedByUser = ranges ? ranges.hasComparator : partitioner.constructor !== HashPartitioner;
  return { kind: "shuffle", parent, mapSide, partitioner, placement, isPlacedByUser, site: call.site };
}

/** The edge that brings a parent's rows to where `partitioner` wants them. It is narrow if they are there already. */
export function placing(call: Call, parent: Node, partitioner: Partitioner, mapSide?: Node): Edge {
  return isPlacedBy(parent.partitioner, partitioner) ? oneToOne(parent) : shuffleOf(call, parent, partitioner, mapSide);
}

/** What a task reads along a shuffle or a one-to-one edge. */
export function sourceOf(edge: Edge): Node | Shuffle {
  return edge.kind === "shuffle" ? edge : edge.parent;
}
