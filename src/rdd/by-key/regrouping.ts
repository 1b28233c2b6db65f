import { byKernel, concatenating, type Shippable } from "../../graph/compute.js";
import type { Kernel } from "../../graph/kernel.js";
import type { Compute, Edge, Node, NodeSpec } from "../../graph/node.js";
import { type CombineArgs, combineKernel, type Phased } from "../../kernels/folds.js";
import { groupKernel } from "../../kernels/grouping.js";
import { isPlacedBy, type Partitioner } from "../../partitioner/partitioner.js";
import type { FoldPhase } from "../../shuffle/aggregate/combine.js";
import { shipZero } from "../actions/zero.js";
import type { Call } from "../call.js";
import { narrowSpec, step } from "../transformations/narrow.js";
import type { ShuffleTarget } from "../types.js";
import { type Meeting, slicedMeeting } from "./meetings.js";
import { aPartitioner, partitionerFor, placing, shuffleOf } from "./shuffle-edges.js";

/** The result of a by-key operator on one input: Spark's `ShuffledRDD`, or its `MapPartitionsRDD` if nothing moves. */
export function regrouped(
  call: Call,
  edge: Edge,
  partitioner: Partitioner,
  compute: Compute,
  isSortedByKey = false,
): Node {
  const className = edge.kind === "shuffle" ? "ShuffledRDD" : "MapPartitionsRDD";
  return call.node({
    className,
    edges: [edge],
    partitions: partitioner.numPartitions,
    partitioner,
    isSortedByKey,
    compute,
  });
}

export function partitionBy(call: Call, parent: Node, target: Partitioner): Node {
  const partitioner = partitionerFor(call, [parent], call.check("the partitioner", target, aPartitioner));
  const edge = placing(call, parent, partitioner);
  return edge.kind === "shuffle" ? regrouped(call, edge, partitioner, concatenating([edge])) : parent;
}

/** Combines in each map task first, so that the shuffle carries one row for each key of each task. */
export function combineBy<Args extends Phased>(
  call: Call,
  parent: Node,
  kernel: Kernel<Args>,
  argsFor: (phase: FoldPhase) => NoInfer<Shippable<Args>>,
  target: ShuffleTarget | undefined,
): Node {
  const partitioner = partitionerFor(call, [parent], target);
  const combined = (phase: FoldPhase): NodeSpec => narrowSpec(parent, byKernel(kernel, argsFor(phase), [parent]), true);
  if (isPlacedBy(parent.partitioner, partitioner)) return call.node(combined("whole"));
  const shuffle = shuffleOf(call, parent, partitioner, call.hiddenNode(combined("map")));
  return regrouped(call, shuffle, partitioner, byKernel(kernel, argsFor("reduce"), [shuffle]));
}

export function foldBy(
  call: Call,
  parent: Node,
  args: Shippable<CombineArgs>,
  target: ShuffleTarget | undefined,
): Node {
  const { merge } = args;
  return combineBy(
    call,
    parent,
    combineKernel,
    (phase) => (phase === "reduce" ? { add: merge, merge, phase } : { ...args, phase }),
    target,
  );
}

export function combineByKey(call: Call, parent: Node, functions: readonly unknown[], target?: ShuffleTarget): Node {
  const [create, add, merge] = ["createCombiner", "mergeValue", "mergeCombiners"].map((name, at) =>
    call.fn(functions[at], name),
  );
  return foldBy(call, parent, { create, add, merge }, target);
}

export function reduceByKey(call: Call, parent: Node, f: unknown, target?: ShuffleTarget): Node {
  const add = call.fn(f);
  return foldBy(call, parent, { add, merge: add }, target);
}

export function aggregateByKey(
  call: Call,
  parent: Node,
  zero: unknown,
  seq: unknown,
  comb: unknown,
  target?: ShuffleTarget,
): Node {
  const add = call.fn(seq);
  return foldBy(
    call,
    parent,
    { zero: shipZero(call, zero), add, merge: comb === seq ? add : call.fn(comb, "comb") },
    target,
  );
}

export function groupByKey(call: Call, parent: Node, target?: ShuffleTarget): Node {
  const partitioner = partitionerFor(call, [parent], target);
  const { edges, running } = slicedMeeting(call, partitioner, [placing(call, parent, partitioner)]);
  return regrouped(call, edges[0], partitioner, running(groupKernel, { nested: false }));
}

export function groupBy(call: Call, parent: Node, f: unknown, target?: ShuffleTarget): Node {
  // As in Spark, the default follows the parent, though keying drops its partitioner.
  return groupByKey(call, step(call, parent, "keyBy", f), partitionerFor(call, [parent], target));
}

export function cogroup(
  call: Call,
  parents: readonly Node[],
  target?: ShuffleTarget,
  mapSideOf?: (parent: Node) => Node,
): Node {
  const partitioner = partitionerFor(call, parents, target);
  const edges = parents.map((parent) => placing(call, parent, partitioner, mapSideOf?.(parent)));
  return cogroupAt(call, slicedMeeting(call, partitioner, edges));
}

/** Spark's `CoGroupedRDD` and the `MapPartitionsRDD` that it puts on top. */
export function cogroupAt(call: Call, { partitioner, edges, running }: Meeting): Node {
  const compute = running(groupKernel, { nested: true });
  const grouped = call.node({
    className: "CoGroupedRDD",
    edges,
    partitions: partitioner.numPartitions,
    partitioner,
    compute,
  });
  return call.node(narrowSpec(grouped, concatenating([grouped]), true));
}
