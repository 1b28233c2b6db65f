import { byKernel, type Shippable } from "../../graph/compute.js";
import type { Kernel } from "../../graph/kernel.js";
import type { Compute, Edge, Read } from "../../graph/node.js";
import type { Partitioner } from "../../partitioner/partitioner.js";
import { MB } from "../../support/byte-sizes.js";
import type { Call } from "../call.js";
import { likelySize } from "./likely-size.js";
import { sourceOf } from "./shuffle-edges.js";

/** Decoded, this much input fits in the CPU's cache and dies young. */
const SLICE_BYTES = 2 * MB;
/** With more in all, a map task's blocks would be too small. */
const MOST_SLICES = 256;

/** Edges to one partitioner, with a way to run a by-key kernel on what they bring. */
export interface Meeting {
  readonly partitioner: Partitioner;
  readonly edges: readonly Edge[];
  running<Args>(kernel: Kernel<Args>, args: NoInfer<Shippable<Args> | (() => Shippable<Args>)>): Compute;
}

export function wholeMeeting(partitioner: Partitioner, edges: readonly Edge[]): Meeting {
  return { partitioner, edges, running: (kernel, args) => byKernel(kernel, args, edges.map(sourceOf)) };
}

/**
 * For a kernel that holds its rows, and is content to see some of the keys at a time. If the sources are large, the map tasks
 * cut each partition into slices by hash, and the kernel runs on one slice after another. That costs the shuffle almost
 * nothing, and spares the collector, the CPU's cache and often the disk.
 * @param wanted - how many slices there should be in all
 */
export function slicedMeeting(
  call: Call,
  partitioner: Partitioner,
  whole: readonly Edge[],
  wanted = (): number => Math.max(...whole.map((edge) => likelySize(edge.parent).sourceBytes)) / SLICE_BYTES,
): Meeting {
  if (whole.some((edge) => edge.kind !== "shuffle")) return wholeMeeting(partitioner, whole);
  const { numPartitions } = partitioner;
  let count: number | undefined;
  const slices = (): number => {
    count ??= Math.max(1, Math.floor(Math.min(MOST_SLICES, wanted()) / Math.max(1, numPartitions)));
    return count;
  };
  const edges = whole.map((edge) => ({ ...edge, slices }));
  const running: Meeting["running"] = (kernel, args) => {
    const compute = byKernel(kernel, args, edges.map(sourceOf));
    const node = call.hiddenNode({
      className: "SlicedRDD",
      edges: [],
      partitions: () => numPartitions * slices(),
      compute,
    });
    const reads = (partition: number): Read[] =>
      Array.from({ length: slices() }, (_, slice) => ({ node, partition: partition * slices() + slice }));
    return { kind: "concat", reads };
  };
  return { partitioner, edges, running };
}
