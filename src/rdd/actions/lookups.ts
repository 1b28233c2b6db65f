import { anyColumn } from "../../columns/column.js";
import type { Node } from "../../graph/node.js";
import { lookupKernel } from "../../kernels/actions.js";
import { detachKey } from "../../keys/detach.js";
import { hashKey } from "../../keys/hash.js";
import { RangePartitioner } from "../../partitioner/range-partitioner.js";
import { placeBy } from "../../shuffle/placement/place.js";
import { onBehalfOf } from "../../support/errors.js";
import { rangePlanOf } from "../by-key/range-plans.js";
import type { Call } from "../call.js";
import type { ActionOptions } from "../types.js";
import { finishing, gatherRows } from "./collecting.js";

export function lookup<V>(call: Call, node: Node, given: unknown, options?: ActionOptions): Promise<V[]> {
  const key = checkedKey(call, given);
  const matches = finishing(call, node, lookupKernel, { key: call.ship<[unknown]>([key]) });
  return call.run(node, options, async (job) => {
    const { partitioner } = node;
    if (partitioner === undefined || node.partitions === 0) return gatherRows<V>(job, matches);
    if (partitioner instanceof RangePartitioner) await job.find(rangePlanOf(partitioner).ranges);
    return gatherRows<V>(job, matches, [
      call.onDriver(() => placeBy(partitioner, node.partitions)(anyColumn([key]))[0]),
    ]);
  });
}

/** A copy of a key that is given as an argument. What cannot be a key is refused. */
export function checkedKey(call: Call, key: unknown): unknown {
  onBehalfOf(call.site, () => hashKey(key));
  return detachKey(key);
}
