import type { Handle } from "../closure/handles.js";
import { Accumulator } from "./accumulator.js";
import { Broadcast } from "./broadcast.js";
import { PerWorker, type Recipe } from "./per-worker.js";
import { reviveRangePartitioner } from "./range-handle.js";
import { registered } from "./registry.js";
import type { SumRecipe } from "./summing.js";
import { onWorker } from "./task-scope.js";

const perWorkerValues = new Map<number, PerWorker<unknown>>();

/** What a captured broadcast, accumulator or per-worker value becomes where the closure is revived. */
export function reviveHandle({ kind, id, state }: Handle): unknown {
  const original = onWorker() ? undefined : registered(id);
  if (original) return original;
  if (kind === "broadcast") return new Broadcast({ id });
  if (kind === "rangePartitioner") return reviveRangePartitioner({ kind, id, state });
  if (kind === "accumulator") return new Accumulator(state as SumRecipe, { id });
  if (!perWorkerValues.has(id)) perWorkerValues.set(id, new PerWorker(state as Recipe, id));
  return perWorkerValues.get(id);
}

/** On a worker, lets go of a `perWorker` that the driver no longer has. */
export function releasePerWorker(id: number): void {
  perWorkerValues.get(id)?.release();
  perWorkerValues.delete(id);
}

export function revivedPerWorkers(): number[] {
  return [...perWorkerValues.keys()];
}
