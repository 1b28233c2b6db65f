import { inBatches, type Pairs, pairs, type RealPairs, realPairs, type Stream } from "../columns/batch.js";
import { concat } from "../columns/concat.js";
import { rowBytes } from "../columns/size.js";
import { BlockBuilder } from "../storage/block-builder.js";
import { BlockList } from "../storage/row-buffer.js";
import { consumeAll, type Workspace } from "../storage/workspace.js";
import { merge } from "./merge.js";
import { comparatorOf, type Ordering } from "./ordering.js";
import { sortOrder } from "./sort-order.js";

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
  const held: Pairs[] = [];
  let bytes = 0;
  let largestRow = 0;
  const sortHeld = (): Iterable<Pairs> =>
    sorted(held.length === 0 ? { keys: [], values: [] } : realPairs(concat(held.splice(0)) as Pairs), ordering);
  yield* consumeAll(input, workspace, (batch) => {
    if (batch.length === 0) return;
    if (held.length === 0) memory.tidy();
    held.push(batch);
    const eachRow = rowBytes(batch);
    largestRow = Math.max(largestRow, eachRow);
    bytes += batch.length * (SORTING_BYTES + eachRow);
    if (claim.resize(bytes)) return;
    runs.push(spilled(sortHeld(), workspace));
    claim.release();
    bytes = 0;
  });
  if (runs.length === 0) {
    yield* sortHeld();
    return claim.release();
  }
  runs.push(spilled(sortHeld(), workspace));
  claim.release();
  const compare = comparatorOf(ordering);
  // A block is never smaller than a row, so fewer runs of large rows are merged at once.
  const width = Math.max(FEWEST_RUNS_MERGED, Math.min(MOST_RUNS_MERGED, Math.floor(memory.limit / 2 / largestRow)));
  // Neighbours are merged, so that ties stay in order.
  for (let at = 0; runs.length > width; at = at + 2 < runs.length ? at + 1 : 0) {
    const count = Math.min(width, runs.length - width + 1);
    runs.splice(at, count, spilled(merge(runs.slice(at, at + count), compare), workspace));
  }
  yield* merge(runs, compare);
}

function spilled(run: Iterable<Pairs>, workspace: Workspace): Iterable<Pairs> {
  const blocks = new BlockList<Pairs>(workspace);
  const blockBytes = workspace.memory.limit / (2 * MOST_RUNS_MERGED);
  const builder = new BlockBuilder(1, workspace.classes, (_, block, rows) => blocks.append(block, rows), blockBytes);
  for (const batch of run) builder.add(batch);
  builder.flush();
  return blocks;
}

function sorted({ keys, values }: RealPairs, { compare, ascending }: Ordering): Iterable<Pairs> {
  // Reversing both before and after keeps ties in order.
  if (!ascending) {
    keys.reverse();
    values.reverse();
  }
  const order = sortOrder(keys, compare && comparatorOf({ compare, ascending: true }));
  if (!ascending) order.reverse();
  return inBatches(keys.length, (from, to) => pairs(pick(keys, order, from, to), pick(values, order, from, to)));
}

function pick(column: readonly unknown[], order: Uint32Array, from: number, to: number): unknown[] {
  const picked = new Array<unknown>(to - from);
  for (let at = from; at < to; at++) picked[at - from] = column[order[at]];
  return picked;
}
