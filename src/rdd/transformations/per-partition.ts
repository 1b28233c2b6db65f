import { byKernel } from "../../graph/compute.js";
import type { Node } from "../../graph/node.js";
import { glomKernel, mapPartitionsKernel } from "../../kernels/per-partition.js";
import { aBoolean } from "../../support/checks.js";
import type { Call } from "../call.js";
import type { PartitionOptions } from "../types.js";
import { narrowSpec } from "./narrow.js";

export function mapPartitions(
  call: Call,
  parent: Node,
  f: unknown,
  withIndex: boolean,
  options?: PartitionOptions,
): Node {
  const { preservesPartitioning } = call.options(options, { preservesPartitioning: aBoolean });
  return call.node(
    narrowSpec(parent, byKernel(mapPartitionsKernel, { f: call.fn(f), withIndex }, [parent]), preservesPartitioning),
  );
}

export function glom(call: Call, parent: Node): Node {
  return call.node(narrowSpec(parent, byKernel(glomKernel, {}, [parent])));
}
