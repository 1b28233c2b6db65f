import type { ClassTable } from "../codec/class-table.js";
import { copierOf, copyValue } from "../codec/copy.js";
import { consume, expand, pairs, rows } from "../columns/batch.js";
import { defineKernel } from "../graph/kernel.js";
import { combineIn, type FoldPhase } from "../shuffle/combine.js";
import type { Fold } from "../shuffle/combiner-table.js";
import { compileFor } from "../support/compile.js";
import { RowFailure } from "../support/errors.js";

type Merge = (a: unknown, b: unknown) => unknown;

/** A key's first value goes through `create`, or is added to a copy of `zero`, or with neither is the combiner. */
export interface CombineArgs {
  create?: (value: unknown) => unknown;
  zero?: [unknown];
  add: Merge;
  merge: Merge;
}

function foldOf({ create, zero, add, merge }: CombineArgs, classes: ClassTable): Fold {
  const copyZero = zero && copierOf(zero[0], classes);
  if (copyZero) return { create: (value) => add(copyZero(), value), add, merge };
  return { create: create ?? ((value) => value), add, merge };
}

export const combineKernel = defineKernel<CombineArgs & Phased, "pairs">("combine", "pairs", ({ inputs, args, task }) =>
  combineIn(args.phase, inputs[0], foldOf(args, task.classes), task),
);

export interface Phased {
  phase: FoldPhase;
}

type ReduceLoop = (total: unknown, values: unknown[], from: number, f: Merge, failure: typeof RowFailure) => unknown;

const REDUCE_LOOP = `function reduce(total, values, i, f, RowFailure) {
  try {
    for (; i < values.length; i++) total = f(total, values[i]);
  } catch (thrown) {
    throw new RowFailure(thrown, values[i]);
  }
  return total;
}`;

export interface FoldArgs {
  f: Merge;
  zero: [unknown] | undefined;
}

/** Emits a partition's total. With no zero and no rows, there is none. */
export const foldKernel = defineKernel<FoldArgs, "rows">(
  "fold",
  "rows",
  function* ({ inputs, args: { f, zero }, task }) {
    const loop = compileFor<ReduceLoop>([f], REDUCE_LOOP);
    let totals: unknown[] = zero ? [copyValue(zero[0], task.classes)] : [];
    yield* consume(inputs[0], ({ values }) => {
      if (totals.length > 0) totals = [loop(totals[0], values, 0, f, RowFailure)];
      else if (values.length > 0) totals = [loop(values[0], values, 1, f, RowFailure)];
      task.pins.sweep(totals);
    });
    yield rows(totals);
  },
);

/** Keys each total by the group of adjacent partitions that it is from, so that totals are still merged in order. */
export const branchKernel = defineKernel<{ ratio: number }, "rows">(
  "treeBranch",
  "rows",
  ({ inputs, args, partition }) =>
    expand(inputs[0], ({ values }) => [
      pairs(
        values.map(() => Math.floor(partition * args.ratio)),
        values,
      ),
    ]),
);
