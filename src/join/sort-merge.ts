import type { JoinSide } from "../graph/join-plan.js";
import { defineKernel, type TaskContext } from "../graph/kernel.js";
import { compareKeys, hasNaturalOrder } from "../keys/order.js";
import { Cursor } from "../shuffle/cursor.js";
import { ASCENDING } from "../shuffle/ordering.js";
import { sort } from "../shuffle/sort.js";
import { RowBuffer, settled } from "../storage/row-buffer.js";
import { expand, type Pairs, pairsWhere, type Stream } from "../support/batch.js";
import { conditionFrom, type JoinArgs } from "./join-args.js";
import { JoinMeter } from "./join-meter.js";
import { type Joined, JoinOutput } from "./join-output.js";
import { aloneIf, isFilter, otherSide } from "./join-type.js";
import { hashJoin } from "./shuffle-hash.js";

export interface SortMergeArgs extends JoinArgs {
  isSorted: Record<JoinSide, boolean>;
  /** The side of which one key's rows are held. */
  held: JoinSide;
}

/** Sort-merge join. Both sides are put in key order and read in step, so no table of either is needed. */
export const sortMergeJoin = defineKernel<SortMergeArgs, "pairs">(
  "sortMergeJoin",
  "pairs",
  function* ({ inputs, args, task }) {
    const meter = new JoinMeter(task, args.id);
    const unordered = { left: new RowBuffer<Pairs>(task), right: new RowBuffer<Pairs>(task) };
    const cursors: Partial<Record<JoinSide, Cursor>> = {};
    try {
      const start = performance.now();
      for (const [index, side] of (["left", "right"] as const).entries()) {
        const rows = withOrder(meter.side(side, inputs[index]), unordered[side]);
        cursors[side] = new Cursor(yield* settled(args.isSorted[side] ? rows : sort(rows, ASCENDING), task));
      }
      meter.add("buildMs", performance.now() - start);
      yield* meter.output(merge(cursors[otherSide(args.held)] as Cursor, cursors[args.held] as Cursor, args, task));
      yield* meter.output(hashJoin(unordered, "right", args, meter));
    } finally {
      cursors.left?.close();
      cursors.right?.close();
    }
  },
);

/** Keys that have only `equals` and `hashCode` might not sort next to their equals. They are put aside for a hash join. */
function withOrder(input: Stream<Pairs>, unordered: RowBuffer<Pairs>): Stream<Pairs> {
  const isOrdered = (key: unknown): boolean => typeof key !== "object" || hasNaturalOrder(key);
  return expand(input, (batch) => {
    if (batch.keys.every(isOrdered)) return [batch];
    unordered.add(pairsWhere(batch, (key) => !isOrdered(key)));
    return [pairsWhere(batch, isOrdered)];
  });
}

function* merge(
  streamed: Cursor,
  held: Cursor,
  { type, where, held: heldSide }: SortMergeArgs,
  _task: TaskContext,
): Stream<Joined> {
  const streamedSide = otherSide(heldSide);
  const [streamedAlone, heldAlone] = [aloneIf(type, streamedSide), aloneIf(type, heldSide)];
  const emitsMatches = !isFilter(type);
  const accepts = where && conditionFrom(streamedSide, where);
  const out = new JoinOutput(type, streamedSide);

  while (!streamed.isDone || !held.isDone) {
    const order = held.isDone ? -1 : streamed.isDone ? 1 : compareKeys(streamed.key, held.key);
    if (order < 0) {
      if (streamedAlone === "unmatched" && out.add(streamed.key, streamed.value, undefined)) yield out.take();
      streamed.advance();
      continue;
    }
    if (order > 0) {
      if (heldAlone === "unmatched" && out.add(held.key, undefined, held.value)) yield out.take();
      held.advance();
      continue;
    }
    const { key } = held;
    const group: unknown[] = [];
    for (; !held.isDone && compareKeys(held.key, key) === 0; held.advance()) group.push(held.value);
    const matched = heldAlone && new Array<boolean>(group.length).fill(false);
    for (; !streamed.isDone && compareKeys(streamed.key, key) === 0; streamed.advance()) {
      let hasMatch = false;
      for (let row = 0; row < group.length; row++) {
        if (accepts && !accepts(streamed.value, group[row])) continue;
        hasMatch = true;
        if (!emitsMatches && (!matched || (!accepts && matched[row]))) break;
        if (matched) matched[row] = true;
        if (emitsMatches && out.add(streamed.key, streamed.value, group[row])) yield out.take();
      }
      const isAlone = streamedAlone === (hasMatch ? "matched" : "unmatched");
      if (isAlone && out.add(streamed.key, streamed.value, undefined)) yield out.take();
    }
    for (let row = 0; matched && row < group.length; row++) {
      if (matched[row] === (heldAlone === "matched") && out.add(key, undefined, group[row])) yield out.take();
    }
  }
  yield out.take();
}
