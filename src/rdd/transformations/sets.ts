import { byKernel } from "../../graph/compute.js";
import type { Node } from "../../graph/node.js";
import { shuffleHashJoin } from "../../join/hash/shuffle-hash.js";
import { asKeysKernel, distinctKeysKernel, distinctRowsKernel, inBothKernel } from "../../kernels/sets.js";
import { HashPartitioner } from "../../partitioner/hash-partitioner.js";
import { isPlacedBy, Partitioner } from "../../partitioner/partitioner.js";
import { aPositiveCount } from "../../support/checks.js";
import { uniqueId } from "../../support/unique-id.js";
import { cogroup, combineBy } from "../by-key/regrouping.js";
import { expectedPartitions, partitionerFor } from "../by-key/shuffle-edges.js";
import type { Call } from "../call.js";
import { joining, meetAt } from "../joins/shuffled.js";
import type { ShuffleTarget } from "../types.js";
import { narrowSpec, step } from "./narrow.js";

/** Each row as the key of a pair, which is how rows are compared by value. */
export function keyedByRow(call: Call, parent: Node): Node {
  return call.node(narrowSpec(parent, byKernel(asKeysKernel, {}, [parent])));
}

export function distinct(call: Call, parent: Node, given: number | undefined): Node {
  const count =
    given === undefined ? expectedPartitions(call, parent) : call.check("numPartitions", given, aPositiveCount);
  // Equal pairs have equal keys, so a partitioner has already brought them together.
  if (parent.partitioner?.numPartitions === count)
    return call.node(narrowSpec(parent, byKernel(distinctRowsKernel, {}, [parent]), true));
  return step(
    call,
    combineBy(call, keyedByRow(call, parent), distinctKeysKernel, (phase) => ({ phase }), new HashPartitioner(count)),
    "keys",
  );
}

export function intersection(call: Call, left: Node, right: Node, target?: ShuffleTarget): Node {
  const sides = [left, right].map((side) => keyedByRow(call, side));
  // Each task drops its own duplicates first, so a common row makes no large group.
  const groups = cogroup(call, sides, target, (side) =>
    call.hiddenNode(narrowSpec(side, byKernel(distinctKeysKernel, { phase: "map" }, [side]))),
  );
  return step(call, call.node(narrowSpec(groups, byKernel(inBothKernel, {}, [groups]), true)), "keys");
}

export function subtractByKey(call: Call, left: Node, right: Node, target?: ShuffleTarget): Node {
  const partitioner = partitionerFor(call, [], target ?? left.partitioner ?? hashLike(call, left));
  const args = { id: uniqueId(), type: "leftAnti", where: undefined } as const;
  const request = {
    call,
    type: args.type,
    isKeyed: true,
    sides: { left, right },
    build: undefined,
    args,
    measured: {},
  };
  const meeting = meetAt(request, partitioner, "whole");
  const [{ edges }, compute] = [meeting, joining(call, meeting, shuffleHashJoin, { ...args, build: undefined })];
  return call.node({ className: "SubtractedRDD", edges, partitions: partitioner.numPartitions, partitioner, compute });
}

export function subtract(call: Call, left: Node, right: Node, target?: ShuffleTarget): Node {
  // The left side's own partitioner places keys, and cannot be asked about whole rows.
  const isOwn = target === undefined || (target instanceof Partitioner && isPlacedBy(left.partitioner, target));
  const rest = subtractByKey(
    call,
    keyedByRow(call, left),
    keyedByRow(call, right),
    isOwn ? hashLike(call, left) : target,
  );
  return step(call, rest, "keys");
}

function hashLike(call: Call, node: Node): HashPartitioner {
  return new HashPartitioner(expectedPartitions(call, node));
}
