import { estimateSize } from "../codec/size.js";
import { expand, type Pairs, pairs, pairsWhere, type Stream } from "../columns/batch.js";
import { valuesOf } from "../columns/values.js";
import type { JoinSide } from "../graph/join-plan.js";
import { defineKernel, type TaskContext } from "../graph/kernel.js";
import { compareKeys, hasNaturalOrder } from "../keys/order.js";
import { Cursor } from "../shuffle/cursor.js";
import { ASCENDING } from "../shuffle/ordering.js";
import { sort } from "../shuffle/sort.js";
import { RowBuffer, settled } from "../storage/row-buffer.js";
import { MB } from "../support/bytes.js";
import { HashJoin } from "./hash-join.js";
import { conditionFrom, type JoinArgs } from "./join-args.js";
import { JoinMeter } from "./join-meter.js";
import { type Joined, JoinOutput } from "./join-output.js";
import { aloneIf, isFilter, otherSide } from "./join-type.js";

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
        cursors[side] = new Cursor(yield* settled(args.isSorted[side] ? rows : sort(rows, ASCENDING, task), task));
      }
      meter.add("buildMs", performance.now() - start);
      yield* meter.output(
        merge(cursors[otherSide(args.held)] as Cursor, cursors[args.held] as Cursor, args, task, meter),
      );
      yield* meter.output(new HashJoin(args, task, meter).run(unordered, "right"));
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
    if (valuesOf(batch.items[0]).every(isOrdered)) return [batch];
    unordered.add(pairsWhere(batch, (key) => !isOrdered(key)));
    return [pairsWhere(batch, isOrdered)];
  });
}

function* merge(
  streamed: Cursor,
  held: Cursor,
  args: SortMergeArgs,
  task: TaskContext,
  meter: JoinMeter,
): Stream<Joined> {
  const { type, where, held: heldSide } = args;
  const streamedSide = otherSide(heldSide);
  const [streamedAlone, heldAlone] = [aloneIf(type, streamedSide), aloneIf(type, heldSide)];
  const emitsMatches = !isFilter(type);
  const accepts = where && conditionFrom(streamedSide, where);
  const out = new JoinOutput(type, streamedSide, true);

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
    if (!readGroup(held, group, task.memory.limit / 8)) {
      // A hash join can spill, and can hold the other side's rows for this key in their place.
      const rowsOf = (side: JoinSide): Iterable<Pairs> =>
        side === heldSide ? restOfKey(held, key, group) : restOfKey(streamed, key, []);
      yield out.take();
      yield* new HashJoin(args, task, meter).run({ left: rowsOf("left"), right: rowsOf("right") }, heldSide);
      continue;
    }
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

const ROWS_FOR_EACH_ESTIMATE = 16;

/** Moves the values of the cursor's key into `group`. Returns false if it had to stop for lack of room. */
function readGroup(cursor: Cursor, group: unknown[], mostBytes: number): boolean {
  const { key } = cursor;
  for (let bytes = 0; !cursor.isDone && compareKeys(cursor.key, key) === 0; cursor.advance()) {
    if (bytes > mostBytes) return false;
    if (group.push(cursor.value) % ROWS_FOR_EACH_ESTIMATE === 0)
      bytes += ROWS_FOR_EACH_ESTIMATE * (8 + estimateSize(cursor.value));
  }
  return true;
}

function* restOfKey(cursor: Cursor, key: unknown, alreadyRead: unknown[]): Generator<Pairs, void> {
  for (let values = alreadyRead.splice(0); ; values = []) {
    const hasMore = (): boolean => !cursor.isDone && compareKeys(cursor.key, key) === 0;
    const batchRows = Math.min(4 * ROWS_FOR_EACH_ESTIMATE, MB / (8 + estimateSize(cursor.value)));
    for (; values.length < batchRows && hasMore(); cursor.advance()) values.push(cursor.value);
    yield pairs(new Array(values.length).fill(key), values);
    if (!hasMore()) return;
  }
}
