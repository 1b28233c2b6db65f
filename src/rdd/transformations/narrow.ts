import { type Compute, type Node, type NodeSpec, oneToOne, type StepKind } from "../../graph/node.js";
import type { Call } from "../call.js";

/** A node whose every partition is made from the same partition of its parent. */
export function narrowSpec(parent: Node, compute: Compute, keepsPartitioner = false): NodeSpec {
  return {
    className: "MapPartitionsRDD",
    edges: [oneToOne(parent)],
    partitions: () => parent.partitions,
    partitioner: keepsPartitioner ? parent.partitioner : undefined,
    compute,
  };
}

/** These cannot change a key, so rows stay where the partitioner put them, and in their order. */
const KEEP_KEYS: readonly StepKind[] = ["filter", "mapValues", "flatMapValues"];

export function step(call: Call, parent: Node, kind: StepKind, f?: unknown): Node {
  const fn = kind === "keys" || kind === "values" ? undefined : call.fn(f);
  const keepsKeys = KEEP_KEYS.includes(kind);
  const spec = narrowSpec(parent, { kind: "step", step: kind, fn, parent }, keepsKeys);
  return call.node({ ...spec, isSortedByKey: keepsKeys && parent.isSortedByKey });
}
