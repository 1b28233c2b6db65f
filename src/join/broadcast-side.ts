import type { Broadcast } from "../broadcast/broadcast.js";
import { decodeBatch } from "../codec/block.js";
import type { Batch } from "../columns/batch.js";
import type { Demand } from "../columns/demand.js";
import type { JoinSide } from "../graph/join-plan.js";
import type { TaskContext } from "../graph/kernel.js";
import type { JoinArgs } from "./join-args.js";
import type { JoinMeter } from "./join-meter.js";

export interface BroadcastJoinArgs extends JoinArgs {
  build: JoinSide;
  /** The whole of the build side, encoded. */
  blocks: Broadcast<Uint8Array[]>;
  /** A fresh object each time a worker loads the plan. */
  stage: object;
}

const built = new WeakMap<object, unknown>();

/**
 * Decodes what is demanded of a broadcast side, once for each worker and stage. It is not kept from job to job, because a function
 * may change the values that it is given, and another job may read more of them.
 */
export function buildOnce<Table>(
  args: BroadcastJoinArgs,
  demand: Demand,
  task: TaskContext,
  meter: JoinMeter,
  make: (batches: Iterable<Batch>) => Table,
): Table {
  if (!built.has(args.stage)) {
    const start = performance.now();
    built.set(args.stage, make(args.blocks.value.map((block) => decodeBatch(block, task.classes, demand))));
    meter.add("buildMs", performance.now() - start);
  }
  return built.get(args.stage) as Table;
}
