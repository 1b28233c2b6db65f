import { defineKernel } from "../graph/kernel.js";
import { combine, combineIn } from "../shuffle/combine.js";
import { expand, type Pairs, pairs, pairsWhere, type Rows, rows, type Stream } from "../support/batch.js";
import type { Phased } from "./folds.js";

function asKeys(input: Stream<Rows>): Stream<Pairs> {
  return expand(input, ({ values }) => [pairs(values, new Array(values.length).fill(null))]);
}

const KEEP_ONE = { create: () => null, add: () => null, merge: () => null };

export const asKeysKernel = defineKernel("asKeys", "rows", ({ inputs }) => asKeys(inputs[0]));

export const distinctKeysKernel = defineKernel<Phased, "pairs">("distinctKeys", "pairs", ({ inputs, args, task }) =>
  combineIn(args.phase, inputs[0], KEEP_ONE, task),
);

export const distinctRowsKernel = defineKernel("distinctRows", "rows", ({ inputs, task }) =>
  expand(combine(asKeys(inputs[0]), KEEP_ONE, task), ({ keys }) => [rows(keys)]),
);

export const inBothKernel = defineKernel("inBoth", "pairs", ({ inputs }) =>
  expand(inputs[0], (batch) => [
    pairsWhere(batch, (_, at) => (batch.values[at] as unknown[][]).every((side) => side.length > 0)),
  ]),
);
