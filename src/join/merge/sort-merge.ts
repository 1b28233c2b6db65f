import { type Pairs, pairs, pairsOf, pairsWhere } from "../../columns/batch.js";
import { type Column, partsOf } from "../../columns/column.js";
import { expand, type Stream } from "../../columns/stream.js";
import { valuesOf } from "../../columns/values.js";
import type { JoinSide } from "../../graph/join-plan.js";
import { defineKernel, type TaskContext } from "../../graph/kernel.js";
import { hasNaturalOrder } from "../../keys/order.js";
import { ASCENDING } from "../../shuffle/sort/ordering.js";
import { sort } from "../../shuffle/sort/sort.js";
import { settled } from "../../storage/peek.js";
import { RowBuffer } from "../../storage/row-buffer.js";
import { HashJoin } from "../hash/hash-join.js";
import type { MeetingArgs } from "../join-args.js";
import { JoinMeter } from "../join-meter.js";
import { otherSide, SIDES } from "../join-type.js";
import { type Joined, madeReal } from "../matches.js";
import { Merger } from "./merger.js";
import { SortedRows } from "./sorted-rows.js";

export interface SortMergeArgs extends MeetingArgs {
  isSorted: Record<JoinSide, boolean>;
  /** The side of which one key's rows are held. */
  held: JoinSide;
}

/** Sort-merge join. Both sides are put in key order and read in step, so no table of either is needed. */
export const sortMergeJoin = defineKernel<SortMergeArgs, "pairs">(
  "sortMergeJoin",
  "pairs",
  function* ({ inputs, args, partition, task }) {
    const meter = new JoinMeter(task, args.id);
    meter.addDropped(args.sides, partition);
    const unordered = { left: new RowBuffer<Pairs>(task), right: new RowBuffer<Pairs>(task) };
    const sorted: Partial<Record<JoinSide, SortedRows>> = {};
    try {
      const start = performance.now();
      for (const [index, side] of SIDES.entries()) {
        const rows = withOrder(meter.side(side, inputs[index]), unordered[side]);
        const inOrder = args.isSorted[side] ? rows : sort(rows, ASCENDING, task);
        sorted[side] = new SortedRows(yield* settled(args.where ? withRealValues(inOrder) : inOrder, task));
      }
      meter.add("buildMs", performance.now() - start);
      yield* meter.output(
        merge(sorted[otherSide(args.held)] as SortedRows, sorted[args.held] as SortedRows, args, task, meter),
      );
      yield* meter.output(new HashJoin(args, task, meter).run(unordered, "right"));
    } finally {
      sorted.left?.close();
      sorted.right?.close();
    }
  },
);

/** Keys that have only `equals` and `hashCode` might not sort next to their equals. They are put aside for a hash join. */
function withOrder(input: Stream<Pairs>, unordered: RowBuffer<Pairs>): Stream<Pairs> {
  const isOrdered = (key: unknown): boolean => typeof key !== "object" || hasNaturalOrder(key);
  return expand(input, (batch) => {
    const [keys] = batch.items;
    if (!mayHoldInstances(keys) || valuesOf(keys).every(isOrdered)) return [batch];
    unordered.add(pairsWhere(batch, (key) => !isOrdered(key)));
    return [pairsWhere(batch, isOrdered)];
  });
}

function mayHoldInstances(column: Column): boolean {
  if (column.kind === "any" || (column.kind === "object" && column.prototype !== Object.prototype)) return true;
  return partsOf(column).some(mayHoldInstances);
}

function withRealValues(input: Stream<Pairs>): Stream<Pairs> {
  return expand(input, ({ items: [keys, values] }) => [pairsOf(keys, madeReal(values))]);
}

function* merge(
  streamed: SortedRows,
  held: SortedRows,
  args: SortMergeArgs,
  task: TaskContext,
  meter: JoinMeter,
): Stream<Joined> {
  const side = otherSide(args.held);
  const nothingHeld = new Merger(pairs([], []), side, args);
  for (const item of held.wholeKeys(task.memory.limit / 8)) {
    if ("key" in item) {
      for (const batch of streamed.take("before", item.key)) yield* nothingHeld.join(batch);
      // A hash join can spill, and can hold the other side's rows for this key in their place.
      const sides = { [side]: streamed.take("through", item.key), [args.held]: item.rows };
      yield* new HashJoin(args, task, meter).run(sides as Record<JoinSide, Iterable<Pairs>>, args.held);
      continue;
    }
    const merger = new Merger(item, side, args);
    for (const batch of streamed.take("through", merger.lastKey)) yield* merger.join(batch);
    yield* merger.finish();
  }
  for (; streamed.head.length > 0; streamed.skip(streamed.head.length)) yield* nothingHeld.join(streamed.head);
}
