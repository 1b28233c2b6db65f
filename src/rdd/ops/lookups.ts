import { defineKernel } from "../../graph/kernel.js";
import type { Node } from "../../graph/node.js";
import { keysEqual } from "../../keys/equality.js";
import { hashKey } from "../../keys/hash.js";
import { detachKey } from "../../keys/kept-keys.js";
import { placeBy } from "../../shuffle/place.js";
import { expand, rows } from "../../support/batch.js";
import { onBehalfOf } from "../../support/errors.js";
import type { Call } from "../call.js";
import { RangePartitioner } from "../range-partitioner.js";
import type { ActionOptions } from "../types.js";
import { finishing, gatherRows } from "./actions.js";

const lookupKernel = defineKernel<{ key: [unknown] }, "pairs">("lookup", "pairs", ({ inputs, args }) =>
  expand(inputs[0], ({ keys, values }) => [rows(values.filter((_, at) => keysEqual(keys[at], args.key[0])))]),
);

export function lookup<V>(call: Call, node: Node, given: unknown, options?: ActionOptions): Promise<V[]> {
  const key = checkedKey(call, given);
  const matches = finishing(call, node, lookupKernel, { key: call.ship<[unknown]>([key]) });
  return call.run(node, options, async (job) => {
    const { partitioner } = node;
    if (partitioner === undefined || node.partitions === 0) return gatherRows<V>(job, matches);
    if (partitioner instanceof RangePartitioner) await job.find(partitioner.ranges);
    return gatherRows<V>(job, matches, [call.onDriver(() => placeBy(partitioner, node.partitions)([key])[0])]);
  });
}

/** A copy of a key that is given as an argument. What cannot be a key is refused. */
export function checkedKey(call: Call, key: unknown): unknown {
  onBehalfOf(call.site, () => hashKey(key));
  return detachKey(key);
}
