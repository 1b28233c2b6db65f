import type { ClassTable } from "../codec/class-table.js";
import { copierOf, copyValue } from "../codec/heap/copy.js";
import { pairs, rows } from "../columns/batch.js";
import { consume, expand } from "../columns/stream.js";
import { defineKernel } from "../graph/kernel.js";
import { combineIn, type FoldPhase } from "../shuffle/aggregate/combine.js";
import { Combiners } from "../shuffle/aggregate/combiners.js";
import type { Fold } from "../shuffle/aggregate/fold.js";
import { IdBuffer } from "../support/buffers/int-arrays.js";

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
  const functions = { create, zero, add };
  if (copyZero) return { create: (value) => add(copyZero(), value), add, merge, functions };
  return { create: create ?? ((value) => value), add, merge, functions };
}

export const combineKernel = defineKernel<CombineArgs & Phased, "pairs">("combine", "pairs", ({ inputs, args, task }) =>
  combineIn(args.phase, inputs[0], foldOf(args, task.classes), task),
);

export interface Phased {
  phase: FoldPhase;
}

export interface FoldArgs {
  f: Merge;
  zero: [unknown] | undefined;
}

/** Emits a partition's total. With no zero and no rows, there is none. */
export const foldKernel = defineKernel<FoldArgs, "columns">(
  "fold",
  "columns",
  function* ({ inputs, args: { f, zero }, task }) {
    const totals = new Combiners(foldOf({ add: f, merge: f, ...(zero && { zero }) }, task.classes), task.loops);
    // Every row has the same id, 0.
    const ids = new IdBuffer();
    yield* consume(inputs[0], (batch) => {
      totals.add(batch, ids.forRows(batch.length), (_, row) => row);
      if (totals.real) task.pins.sweep(totals.real);
    });
    yield zero && totals.count === 0 ? rows([copyValue(zero[0], task.classes)]) : totals.between(0, totals.count);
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
