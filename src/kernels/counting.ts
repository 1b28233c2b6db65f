import { pairsOf, rows } from "../columns/batch.js";
import { consume, expand } from "../columns/stream.js";
import { valuesOf } from "../columns/values.js";
import { defineKernel } from "../graph/kernel.js";
import { hashKeys } from "../keys/columns/column-hash.js";
import { combineIn } from "../shuffle/aggregate/combine.js";
import { type Fold, ownFold } from "../shuffle/aggregate/fold.js";
import {
  addHashToSketch,
  addToSketch,
  emptySketch,
  estimateDistinct,
  mergeSketches,
  type Sketch,
} from "../shuffle/aggregate/hyper-log-log.js";
import type { Phased } from "./folds.js";

const COUNTING = ownFold({
  create: () => 1,
  add: (count: number) => count + 1,
  merge: (a: number, b: number) => a + b,
} as Fold);

export const countKeysKernel = defineKernel<Phased, "pairs">("countKeys", "pairs", ({ inputs, args, task }) =>
  combineIn(args.phase, inputs[0], COUNTING, task),
);

export const sketchKernel = defineKernel<{ precision: number }, "columns">(
  "sketch",
  "columns",
  function* ({ inputs, args }) {
    const sketch = emptySketch(args.precision);
    yield* consume(inputs[0], (batch) => {
      for (const hash of hashKeys(batch)) addHashToSketch(sketch, hash);
    });
    yield rows([sketch]);
  },
);

export const sketchByKeyKernel = defineKernel<Phased & { precision: number }, "pairs">(
  "sketchByKey",
  "pairs",
  ({ inputs, args, task }) => {
    const create = (value: unknown): Sketch => addToSketch(emptySketch(args.precision), value);
    return combineIn(args.phase, inputs[0], { create, add: addToSketch, merge: mergeSketches } as Fold, task);
  },
);

export const estimateKernel = defineKernel("estimateDistinct", "pairs", ({ inputs }) =>
  expand(inputs[0], ({ items: [keys, sketches] }) => [
    pairsOf(keys, rows((valuesOf(sketches) as Sketch[]).map(estimateDistinct))),
  ]),
);
