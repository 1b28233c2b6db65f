import type { Pairs } from "../../columns/batch.js";
import type { Stream } from "../../columns/stream.js";
import { BlockBuilder } from "../../storage/block-builder.js";
import { BlockList } from "../../storage/block-list.js";
import { HeldRows } from "../../storage/held-rows.js";
import { consumeAll, type Workspace } from "../../storage/workspace.js";
import { merge } from "./merge.js";
import type { Ordering } from "./ordering.js";
import { sorted } from "./sort-batch.js";

/** The typed arrays and the copies of the columns that sorting one row takes. */
const SORTING_BYTES = 40;
/** A merge holds one block of each run. */
const MOST_RUNS_MERGED = 64;
const FEWEST_RUNS_MERGED = 4;

/** Pairs in the order of their keys; those with equal keys keep theirs. What does not fit is sorted in runs, and merged. */
export function* sort(input: Stream<Pairs>, ordering: Ordering, workspace: Workspace): Stream<Pairs> {
  const { memory } = workspace;
  const claim = memory.steadyClaim();
  const runs: Iterable<Pairs>[] = [];
  let held = new HeldRows();
  let largestRow = 0;
  const sortHeld = (): Iterable<Pairs> => {
    const rows = held;
    held = new HeldRows();
    return rows.length === 0 ? [] : sorted(rows.take() as Pairs, ordering);
  };
  yield* consumeAll(input, workspace, (batch) => {
    if (batch.length === 0) return;
    if (held.length === 0) memory.tidy();
    largestRow = Math.max(largestRow, held.add(batch) / batch.length);
    // A comparator needs real keys. Typed columns are there twice while they are joined.
    const bytes = ordering.compare ? held.realBytes : Math.min(held.realBytes, 2 * held.bytes);
    if (claim.resize(bytes + held.length * SORTING_BYTES)) return;
    runs.push(spilled(sortHeld(), workspace));
    claim.release();
  });
  if (runs.length === 0) {
    yield* sortHeld();
    return claim.release();
  }
  runs.push(spilled(sortHeld(), workspace));
  claim.release();
  // A block is never smaller than a row, so fewer runs of large rows are merged at once.
  const width = Math.max(FEWEST_RUNS_MERGED, Math.min(MOST_RUNS_MERGED, Math.floor(memory.limit / 2 / largestRow)));
  // Neighbours are merged, so that ties stay in order.
  for (let at = 0; runs.length > width; at = at + 2 < runs.length ? at + 1 : 0) {
    const count = Math.min(width, runs.length - width + 1);
    runs.splice(at, count, spilled(merge(runs.slice(at, at + count), ordering), workspace));
  }
  yield* merge(runs, ordering);
}

function spilled(run: Iterable<Pairs>, workspace: Workspace): Iterable<Pairs> {
  const blocks = new BlockList<Pairs>(workspace);
  const mostBytes = workspace.memory.limit / (2 * MOST_RUNS_MERGED);
  const builder = new BlockBuilder(1, workspace.classes, (_, block, rows) => blocks.append(block, rows), { mostBytes });
  for (const batch of run) builder.add(batch);
  builder.flush();
  return blocks;
}
