// How what a task has added to accumulators reaches their totals.
import { describeSite, Refusal } from "../support/errors.js";
import { Accumulator } from "./accumulator.js";
import { packLossless, unpack } from "./packed-value.js";
import { registered } from "./registry.js";
import { badSum } from "./summing.js";
import type { TaskSum, TaskSums } from "./task-scope.js";
import type { Total } from "./total.js";

/** A task's sums, by the accumulator's id, in a form that can leave its process. */
export type AccumulatorUpdates = Map<number, number | bigint | Uint8Array>;

export function packSums(sums: TaskSums): AccumulatorUpdates {
  return new Map(Array.from(sums, ([id, sum]) => [id, packSum(sum)]));
}

function packSum({ sum, summing, site }: TaskSum): number | bigint | Uint8Array {
  try {
    summing.check?.(sum);
    return typeof sum === "number" || typeof sum === "bigint" ? sum : packLossless(sum).bytes;
  } catch (error) {
    if (!(error instanceof Refusal) || error.code === "RDD_ACCUMULATOR") throw error;
    throw badSum(`a sum of the ${describeSite(site)} cannot leave its task: ${error.message}`);
  }
}

/**
 * Hands some tasks' sums to their accumulators, all at once and in order. Resolves to the totals that have yet to merge them.
 * @param rank - see {@link Total.receive}
 */
export async function deliverSums(tasks: readonly AccumulatorUpdates[], rank: number): Promise<Set<Total>> {
  const deliveries: [Total, unknown][] = [];
  for (const [id, packed] of tasks.flatMap((updates) => [...updates])) {
    const accumulator = registered(id);
    if (!(accumulator instanceof Accumulator)) continue;
    deliveries.push([accumulator.total, typeof packed === "object" ? await unpack(packed) : packed]);
  }
  for (const [total, sum] of deliveries) total.receive(sum, rank);
  return new Set(deliveries.map(([total]) => total));
}
