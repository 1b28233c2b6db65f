import type { Node } from "../../graph/node.js";
import type { SchedulerSettings, Scope, StageRequest } from "./stage-request.js";

/** Each map task writes a block for each partition that it has rows for. Past this many, adjacent partitions share a task. */
const MOST_BLOCK_LISTS = 2 ** 14;
/** Typed rows cost so little that a block of a thousand is mostly overhead. */
const MOST_TYPED_BLOCK_LISTS = 2 ** 8;
/** With more partitions to a table, one slow task would keep the other threads waiting. */
const MOST_SHARING = 4;

/** How many of a shuffle's map partitions run as one task, and whether they fold into one table. */
export async function shareMapTasks(
  mapSide: Node,
  buckets: number,
  { fewestMapTasks, threads }: SchedulerSettings,
  optimizer: Scope["optimizer"],
): Promise<Pick<StageRequest, "partitionsForEachTask" | "sharesTables">> {
  const { partitions } = mapSide;
  const sharesTables = fewestMapTasks < Infinity && (await optimizer?.mayShareTables(mapSide));
  const tasksForBlocks = Math.max(fewestMapTasks, (optimizer ? MOST_TYPED_BLOCK_LISTS : MOST_BLOCK_LISTS) / buckets);
  const tasksForTables = sharesTables ? threads * Math.ceil(partitions / (threads * MOST_SHARING)) : Infinity;
  return { sharesTables, partitionsForEachTask: Math.ceil(partitions / Math.min(tasksForBlocks, tasksForTables)) || 1 };
}
