// How a captured RangePartitioner reaches the workers.
import { type Handle, handleOf } from "../closure/handles.js";
import { identified } from "../closure/identities.js";
import type { Partitioner } from "../partitioner/partitioner.js";
import { RangePartitioner } from "../partitioner/range-partitioner.js";
import { Broadcast, receivedBroadcast } from "./broadcast.js";

const broadcasts = new WeakMap<object, Broadcast<unknown>>();

/** The broadcast of its bounds, if the handle is a range partitioner that has any yet. */
export function boundsBroadcastOf(handle: unknown): Broadcast<unknown> | undefined {
  if (!(handle instanceof RangePartitioner) || !handle.bounds) return undefined;
  if (!broadcasts.has(handle)) broadcasts.set(handle, new Broadcast({ value: handle.bounds, id: handleOf(handle).id }));
  return broadcasts.get(handle);
}

export function reviveRangePartitioner({ id, state }: Handle): unknown {
  const [partitions, mark] = state as [number, string];
  const bounds = () => receivedBroadcast(id) as Partitioner | undefined;
  return identified(mark)?.value ?? new RangePartitioner(partitions, undefined, {}, () => bounds);
}
