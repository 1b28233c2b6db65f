import { type Pairs, pairsOf, rowsWhere } from "../columns/batch.js";
import { constantColumn } from "../columns/column.js";
import { expand, type Stream } from "../columns/stream.js";
import { valuesOf } from "../columns/values.js";
import { defineKernel } from "../graph/kernel.js";
import { combine, combineIn } from "../shuffle/aggregate/combine.js";
import { ownFold } from "../shuffle/aggregate/fold.js";
import type { Phased } from "./folds.js";

function asKeys(input: Stream): Stream<Pairs> {
  return expand(input, (batch) => [pairsOf(batch, constantColumn(null, batch.length))]);
}

const KEEP_ONE = ownFold({ create: () => null, add: () => null, merge: () => null });

export const asKeysKernel = defineKernel("asKeys", "columns", ({ inputs }) => asKeys(inputs[0]));

export const distinctKeysKernel = defineKernel<Phased, "pairs">("distinctKeys", "pairs", ({ inputs, args, task }) =>
  combineIn(args.phase, inputs[0], KEEP_ONE, task),
);

export const distinctRowsKernel = defineKernel("distinctRows", "columns", ({ inputs, task }) =>
  expand(combine(asKeys(inputs[0]), KEEP_ONE, task), ({ items }) => [items[0]]),
);

export const inBothKernel = defineKernel("inBoth", "pairs", ({ inputs }) =>
  expand(inputs[0], (batch) => {
    const groups = valuesOf(batch.items[1]) as unknown[][][];
    return [rowsWhere(batch, (row) => groups[row].every((side) => side.length > 0))];
  }),
);
