import type { Job } from "../../graph/job.js";
import type { Node } from "../../graph/node.js";
import { sampleKeysKernel } from "../../kernels/measuring.js";
import type { KeySample } from "../../shuffle/placement/range-bounds.js";
import { sumOf } from "../../support/sums.js";
import { finishing, gatherRows } from "../actions/collecting.js";
import type { Call } from "../call.js";

/**
 * About `wanted` keys from all of a node's partitions. The rows are kept for the rest of the job, which will read them.
 * @param takesAnyKey - set if a comparator orders them, so that they need be neither hashed nor compared by us
 */
export async function sampleKeys(
  call: Call,
  job: Job,
  node: Node,
  wanted: number,
  takesAnyKey = false,
): Promise<KeySample[]> {
  job.keep(node);
  const sample = (size: number, partitions?: number[]): Promise<KeySample[]> =>
    gatherRows(job, finishing(call, node, sampleKeysKernel, { size, mostRows: Infinity, takesAnyKey }), partitions);
  const samples = await sample(Math.ceil(wanted / Math.max(1, node.partitions)));
  // A partition far larger than the others is sampled again, in proportion.
  const total = sumOf(samples, (each) => each.count);
  const deserved = samples.map(({ count }) => Math.min(count, Math.ceil((wanted * count) / total)));
  const large = [...samples.keys()].filter((partition) => deserved[partition] > 3 * samples[partition].keys.length);
  if (large.length === 0) return samples;
  const again = await sample(Math.max(...large.map((partition) => deserved[partition])), large);
  return samples.map((each, partition) => again[large.indexOf(partition)] ?? each);
}

const PEEKED_ROWS = 160_000;
const PEEKED_KEYS = 8000;

/** A sample of the start of each partition. It costs little, and misses only what comes late in all of them. */
export function peekKeys(call: Call, job: Job, node: Node): Promise<KeySample[]> {
  const [mostRows, size] = [PEEKED_ROWS, PEEKED_KEYS].map((total) => Math.max(50, Math.ceil(total / node.partitions)));
  return gatherRows(job.aside(), finishing(call, node, sampleKeysKernel, { size, mostRows }));
}
