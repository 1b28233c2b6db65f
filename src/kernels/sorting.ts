import { type Batch, pairsWhere, rows, rowsWhere } from "../columns/batch.js";
import { consume, expand } from "../columns/stream.js";
import { typedColumnOf } from "../columns/typed.js";
import { valuesOf } from "../columns/values.js";
import { defineKernel } from "../graph/kernel.js";
import { compareRows } from "../keys/columns/column-order.js";
import { compareKeys } from "../keys/order.js";
import { comparatorOf, type Ordering } from "../shuffle/sort/ordering.js";
import { sort } from "../shuffle/sort/sort.js";
import type { Compare } from "../shuffle/sort/sort-order.js";

export const sortKernel = defineKernel<Ordering, "pairs">("sort", "pairs", ({ inputs, args, task }) =>
  sort(inputs[0], args, task),
);

export const betweenKernel = defineKernel<{ range: unknown[] }, "pairs">(
  "filterByRange",
  "pairs",
  ({ inputs, args }) => {
    const [lower, upper] = args.range;
    const isInside = (key: unknown): boolean => compareKeys(key, lower) >= 0 && compareKeys(key, upper) <= 0;
    return expand(inputs[0], (batch) => [pairsWhere(batch, isInside)]);
  },
);

/** Rows are boxed, because `sort` would move a bare `undefined` to the end without asking. */
export function least(boxes: [unknown][], count: number, compare: Compare): [unknown][] {
  return boxes.sort((a, b) => compare(a[0], b[0])).slice(0, count);
}

/** Drops typed rows that cannot come before the cutoff, so that they are never made real. */
function candidates(batch: Batch, cutoff: unknown, { compare, ascending }: Ordering): Batch {
  const bound = compare || batch.kind === "any" ? undefined : typedColumnOf([cutoff]);
  if (bound === undefined) return batch;
  const order = compareRows(batch, bound);
  return rowsWhere(batch, (row) => (ascending ? order(row, 0) < 0 : order(row, 0) > 0));
}

export const leastKernel = defineKernel<Ordering & { count: number }, "columns">(
  "takeOrdered",
  "columns",
  function* ({ inputs, args }) {
    const { count } = args;
    const compare = comparatorOf(args);
    let kept: [unknown][] = [];
    let cutoff: [unknown] | undefined;
    yield* consume(inputs[0], (batch) => {
      for (const row of valuesOf(cutoff ? candidates(batch, cutoff[0], args) : batch)) {
        if (cutoff && compare(row, cutoff[0]) >= 0) continue;
        if (kept.push([row]) < 2 * count + 64) continue;
        kept = least(kept, count, compare);
        cutoff = kept.at(-1);
      }
    });
    yield rows(least(kept, count, compare));
  },
);
