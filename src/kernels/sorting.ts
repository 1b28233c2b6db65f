import { consume, expand, pairsWhere, rows } from "../columns/batch.js";
import { defineKernel } from "../graph/kernel.js";
import { compareKeys } from "../keys/order.js";
import { comparatorOf, type Ordering } from "../shuffle/ordering.js";
import { sort } from "../shuffle/sort.js";
import type { Compare } from "../shuffle/sort-order.js";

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

export const leastKernel = defineKernel<Ordering & { count: number }, "rows">(
  "takeOrdered",
  "rows",
  function* ({ inputs, args }) {
    const { count } = args;
    const compare = comparatorOf(args);
    let kept: [unknown][] = [];
    let cutoff: [unknown] | undefined;
    yield* consume(inputs[0], ({ values }) => {
      for (const row of values) {
        if (cutoff && compare(row, cutoff[0]) >= 0) continue;
        if (kept.push([row]) < 2 * count + 64) continue;
        kept = least(kept, count, compare);
        cutoff = kept.at(-1);
      }
    });
    yield rows(least(kept, count, compare));
  },
);
