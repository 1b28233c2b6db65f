import type { ClassTable } from "../../codec/class-table.js";
import { copyValue } from "../../codec/copy.js";
import { byKernel, concatenating, type Shippable } from "../../graph/compute.js";
import { defineKernel } from "../../graph/kernel.js";
import type { Compute, Edge, Node } from "../../graph/node.js";
import { isPlacedBy, type Partitioner } from "../../partitioner/partitioner.js";
import { combine, type Fold } from "../../shuffle/combine.js";
import { group } from "../../shuffle/group.js";
import type { Call } from "../call.js";
import type { ShuffleTarget } from "../types.js";
import { narrowSpec } from "./narrow.js";
import { aPartitioner, partitionerFor, placing, shuffleOf, sourceOf } from "./shuffling.js";
import { shipZero } from "./zero.js";

type Merge = (a: unknown, b: unknown) => unknown;

/** A key's first value goes through `create`, or is added to a copy of `zero`, or with neither is the combiner. */
interface CombineArgs {
  create?: (value: unknown) => unknown;
  zero?: [unknown];
  add: Merge;
}

function foldOf({ create, zero, add }: CombineArgs, classes: ClassTable): Fold {
  if (zero) return { create: (value) => add(copyValue(zero[0], classes), value), add };
  return { create: create ?? ((value) => value), add };
}

const combineKernel = defineKernel<CombineArgs, "pairs">("combine", "pairs", ({ inputs, args, task }) =>
  combine(inputs[0], foldOf(args, task.classes)),
);

const groupKernel = defineKernel<{ nested: boolean }, "pairs">("group", "pairs", ({ inputs, args }) =>
  group(inputs, args.nested),
);

/** The result of a by-key operator on one input: Spark's `ShuffledRDD`, or its `MapPartitionsRDD` if nothing moves. */
export function regrouped(call: Call, edge: Edge, partitioner: Partitioner, compute: Compute): Node {
  const className = edge.kind === "shuffle" ? "ShuffledRDD" : "MapPartitionsRDD";
  return call.node({ className, edges: [edge], partitions: partitioner.numPartitions, partitioner, compute });
}

export function partitionBy(call: Call, parent: Node, target: Partitioner): Node {
  const partitioner = partitionerFor(call, [parent], call.check("the partitioner", target, aPartitioner));
  const edge = placing(call, parent, partitioner);
  return edge.kind === "shuffle" ? regrouped(call, edge, partitioner, concatenating([edge])) : parent;
}

/** Combines in each map task first, so that the shuffle carries one row for each key of each task. */
function combineBy(
  call: Call,
  parent: Node,
  first: Shippable<CombineArgs>,
  merge: Shippable<CombineArgs>["add"],
  target: ShuffleTarget | undefined,
): Node {
  const partitioner = partitionerFor(call, [parent], target);
  const combined = narrowSpec(parent, byKernel(combineKernel, first, [parent]), true);
  if (isPlacedBy(parent.partitioner, partitioner)) return call.node(combined);
  const shuffle = shuffleOf(call, parent, partitioner, call.hiddenNode(combined));
  return regrouped(call, shuffle, partitioner, byKernel(combineKernel, { add: merge }, [shuffle]));
}

export function combineByKey(call: Call, parent: Node, functions: readonly unknown[], target?: ShuffleTarget): Node {
  const [create, add, merge] = ["createCombiner", "mergeValue", "mergeCombiners"].map((name, at) =>
    call.fn(functions[at], name),
  );
  return combineBy(call, parent, { create, add }, merge, target);
}

export function reduceByKey(call: Call, parent: Node, f: unknown, target?: ShuffleTarget): Node {
  const add = call.fn(f);
  return combineBy(call, parent, { add }, add, target);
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
  return combineBy(
    call,
    parent,
    { zero: shipZero(call, zero), add },
    comb === seq ? add : call.fn(comb, "comb"),
    target,
  );
}

export function groupByKey(call: Call, parent: Node, target?: ShuffleTarget): Node {
  const partitioner = partitionerFor(call, [parent], target);
  const edge = placing(call, parent, partitioner);
  return regrouped(call, edge, partitioner, byKernel(groupKernel, { nested: false }, [sourceOf(edge)]));
}

/** Spark's `CoGroupedRDD` and the `MapPartitionsRDD` that it puts on top. */
export function cogroup(call: Call, parents: readonly Node[], target?: ShuffleTarget): Node {
  const partitioner = partitionerFor(call, parents, target);
  const edges = parents.map((parent) => placing(call, parent, partitioner));
  const compute = byKernel(groupKernel, { nested: true }, edges.map(sourceOf));
  const grouped = call.node({
    className: "CoGroupedRDD",
    edges,
    partitions: partitioner.numPartitions,
    partitioner,
    compute,
  });
  return call.node(narrowSpec(grouped, concatenating([grouped]), true));
}
