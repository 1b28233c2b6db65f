import { valuesOf } from "../../columns/values.js";
import { everyPartition, type Node } from "../../graph/node.js";
import { runJobKernel } from "../../kernels/per-partition.js";
import { aCount, type Check } from "../../support/checks.js";
import type { Call } from "../call.js";
import type { ActionOptions } from "../types.js";
import { finishing } from "./collecting.js";

const someIndexes: Check = {
  expects: "an array of partition numbers",
  test: (value) => Array.isArray(value) && Array.from(value).every(aCount.test),
};

export function runJob<U>(
  call: Call,
  node: Node,
  f: unknown,
  partitions: readonly number[] | undefined,
  options: ActionOptions | undefined,
): Promise<U[]> {
  const results = finishing(call, node, runJobKernel, { f: call.fn(f) });
  const chosen = partitions === undefined ? undefined : [...call.check("the partitions", partitions, someIndexes)];
  return call.run(node, options, async (job) => {
    const wanted = chosen ?? everyPartition(node);
    const stray = wanted.find((partition) => partition >= node.partitions);
    if (stray !== undefined)
      throw call.refuse(`there is no partition ${stray}. The RDD has ${node.partitions}, numbered from 0.`);
    const found = new Map<number, U>();
    const distinct = [...new Set(wanted)].sort((a, b) => a - b);
    await job.gather(results, (batch, partition) => found.set(partition, valuesOf(batch)[0] as U), distinct);
    return wanted.map((partition) => found.get(partition) as U);
  });
}
