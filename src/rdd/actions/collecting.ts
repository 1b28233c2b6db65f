import { type Batch, type Pairs, realPairs } from "../../columns/batch.js";
import { valuesOf } from "../../columns/values.js";
import { byKernel, type Shippable } from "../../graph/compute.js";
import { type Job, resultTooLarge } from "../../graph/job.js";
import type { Kernel } from "../../graph/kernel.js";
import type { Node } from "../../graph/node.js";
import { asPairsKernel, countKernel, limitKernel, markKernel } from "../../kernels/actions.js";
import { KeyMap } from "../../keys/key-map.js";
import { aCount } from "../../support/checks.js";
import { Refusal } from "../../support/errors.js";
import { sum } from "../../support/sums.js";
import type { Call } from "../call.js";
import { narrowSpec } from "../transformations/narrow.js";
import type { ActionOptions } from "../types.js";

// The limits of V8. The first is passed with a crash.
const LONGEST_ARRAY = 100_000_000;
const LARGEST_MAP = 2 ** 24;

/** A last step that an action adds to every task. */
export function finishing<Args>(call: Call, node: Node, kernel: Kernel<Args>, args: NoInfer<Shippable<Args>>): Node {
  return call.hiddenNode(narrowSpec(node, byKernel(kernel, args, [node])));
}

export function emptyRefusal(remedy: string): Refusal {
  return new Refusal("RDD_EMPTY", `the RDD has no rows. ${remedy}.`);
}

export async function gatherRows<T>(job: Job, node: Node, partitions?: readonly number[]): Promise<T[]> {
  const all: unknown[] = [];
  const append = (batch: Batch): void => {
    if (all.length > LONGEST_ARRAY) throw resultTooLarge("has more rows than an array can hold");
    for (const row of valuesOf(batch)) all.push(row);
  };
  await job.gather(node, append, partitions);
  return all as T[];
}

export function collect<T>(call: Call, node: Node, options?: ActionOptions): Promise<T[]> {
  return call.run(node, options, (job) => gatherRows<T>(job, node));
}

export async function gatherMap<K, V>(job: Job, pairs: Node): Promise<Map<K, V>> {
  const map = new KeyMap<K, V>();
  await job.gather(pairs, (batch) => {
    const { keys, values } = realPairs(batch as Pairs);
    if (map.size + keys.length > LARGEST_MAP) throw resultTooLarge("has more keys than a Map can hold");
    for (let index = 0; index < keys.length; index++) map.set(keys[index] as K, values[index] as V);
  });
  return map;
}

export function collectAsMap<K, V>(call: Call, node: Node, options?: ActionOptions): Promise<Map<K, V>> {
  return call.run(node, options, (job) => gatherMap(job, finishing(call, node, asPairsKernel, {})));
}

export function count(call: Call, node: Node, options?: ActionOptions): Promise<number> {
  return call.run(node, options, async (job) => {
    const counts = await gatherRows<number>(job, finishing(call, node, countKernel, {}));
    return sum(counts);
  });
}

/** Scans one partition, then as many more as the rows found so far suggest, by Spark's rule. */
async function takeRows<T>(call: Call, job: Job, node: Node, wanted: number): Promise<T[]> {
  let taken: T[] = [];
  for (let scanned = 0; taken.length < wanted && scanned < node.partitions; ) {
    const limit = wanted - taken.length;
    const estimate = Math.min(4 * scanned, Math.ceil((1.5 * limit * scanned) / taken.length));
    const length = Math.min(node.partitions - scanned, scanned === 0 ? 1 : estimate);
    const partitions = Array.from({ length }, (_, offset) => scanned + offset);
    const found = await gatherRows<T>(job, finishing(call, node, limitKernel, { limit }), partitions);
    taken = taken.concat(found.slice(0, limit));
    scanned += length;
  }
  return taken;
}

export function take<T>(call: Call, node: Node, wanted: number, options?: ActionOptions): Promise<T[]> {
  call.check("the count", wanted, aCount);
  return call.run(node, options, (job) => takeRows<T>(call, job, node, wanted));
}

export function first<T>(call: Call, node: Node, options?: ActionOptions): Promise<T> {
  return call.run(node, options, async (job) => {
    const found = await takeRows<T>(call, job, node, 1);
    if (found.length === 0) throw emptyRefusal("Use take(1), which gives an empty array");
    return found[0];
  });
}

export function isEmpty(call: Call, node: Node, options?: ActionOptions): Promise<boolean> {
  return call.run(
    node,
    options,
    async (job) => (await takeRows(call, job, finishing(call, node, markKernel, {}), 1)).length === 0,
  );
}
