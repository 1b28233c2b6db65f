import type { Pairs } from "../../columns/batch.js";
import { expand, type Stream } from "../../columns/stream.js";
import { valueAt } from "../../columns/values.js";
import { consumeAll, type Workspace } from "../../storage/workspace.js";
import { show } from "../../support/errors.js";
import { DEEPEST_SPLIT, SpillBuckets } from "../spill-buckets.js";
import { CombinerTable } from "./combiner-table.js";
import { type Fold, merging } from "./fold.js";

export const GROUP_REMEDY =
  "Fold the values as they come with reduceByKey, or stream them with repartitionAndSortWithinPartitions";

/** One combiner for each key. When they do not fit, they are spilled and merged a bucket at a time. */
export function* combine(input: Stream<Pairs>, fold: Fold, workspace: Workspace, depth = 0): Stream<Pairs> {
  let table = new CombinerTable(fold, workspace);
  let spilled: SpillBuckets | undefined;
  const spill = (): SpillBuckets => {
    spilled ??= new SpillBuckets(workspace, depth);
    for (const batch of table.drain()) spilled.add(batch);
    return spilled;
  };
  yield* consumeAll(input, workspace, (batch) => {
    if (table.add(batch)) return;
    if (table.keys.size > 1 && depth < DEEPEST_SPLIT) {
      spill();
      table = new CombinerTable(fold, workspace);
    } else {
      workspace.memory.refuseIfTooLarge(
        table.bytes,
        () => `the result for the key ${show(valueAt(batch.items[0], 0))}`,
        GROUP_REMEDY,
      );
    }
  });
  if (spilled === undefined) return yield* table.drain();
  const buckets = spill().finish();
  table = new CombinerTable(fold, workspace);
  for (const bucket of buckets) if (bucket.rows > 0) yield* combine(bucket, merging(fold), workspace, depth + 1);
}

/** After this many rows, a table in which nearly every key is new is given up for a while. */
const FIRST_TRIAL_ROWS = 1 << 17;
const NEARLY_ALL = 0.97;

/**
 * Before a shuffle, a key may come out more than once. So a table that is full is simply passed on, and one that shrinks
 * nothing is done without. Each new trial is twice as long, in case the keys repeat further apart.
 */
function* combinePartly(input: Stream<Pairs>, fold: Fold, workspace: Workspace): Stream<Pairs> {
  const newTable = (): CombinerTable => new CombinerTable(fold, workspace, workspace.memory.claim());
  let table = newTable();
  let trialRows = FIRST_TRIAL_ROWS;
  let rowsToPass = 0;
  yield* expand(input, function* (batch) {
    if (rowsToPass > 0) {
      rowsToPass -= batch.length;
      return yield table.uncombined(batch);
    }
    const fits = table.add(batch);
    const isInVain = (!fits || table.rows >= trialRows) && table.keys.size > NEARLY_ALL * table.rows;
    if (fits && !isInVain) return;
    yield* table.drain();
    if (isInVain) [rowsToPass, trialRows] = [4 * table.rows, 2 * trialRows];
    table = newTable();
  });
  yield* table.drain();
}

/** Where a fold runs: before a shuffle, after one, or on rows that are already where they belong. */
export type FoldPhase = "map" | "reduce" | "whole";

export function combineIn(phase: FoldPhase, input: Stream<Pairs>, fold: Fold, workspace: Workspace): Stream<Pairs> {
  return phase === "map"
    ? combinePartly(input, fold, workspace)
    : combine(input, phase === "reduce" ? merging(fold) : fold, workspace);
}
