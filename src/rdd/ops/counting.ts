import { byKernel } from "../../graph/compute.js";
import { defineKernel } from "../../graph/kernel.js";
import type { Node } from "../../graph/node.js";
import { combine, type Fold } from "../../shuffle/combine.js";
import {
  addToSketch,
  emptySketch,
  estimateDistinct,
  mergeSketches,
  precisionFor,
  type Sketch,
} from "../../shuffle/hyper-log-log.js";
import { consume, expand, pairs, rows } from "../../support/batch.js";
import type { Check } from "../../support/checks.js";
import type { Call } from "../call.js";
import type { ActionOptions, ShuffleTarget } from "../types.js";
import { finishing, gatherMap, gatherRows } from "./actions.js";
import { combineBy } from "./by-key.js";
import { narrowSpec } from "./narrow.js";

/** On the map side a fold takes values, and on the reduce side its own combiners. */
function forSide(fold: Fold, isReducing: boolean): Fold {
  return isReducing ? { ...fold, create: (combiner) => combiner, add: fold.merge } : fold;
}

const COUNTING = { create: () => 1, add: (count: number) => count + 1, merge: (a: number, b: number) => a + b } as Fold;

const countKeysKernel = defineKernel<{ isReducing: boolean }, "pairs">("countKeys", "pairs", ({ inputs, args }) =>
  combine(inputs[0], forSide(COUNTING, args.isReducing)),
);

export function countByKey<K>(call: Call, target: Node, keyed: Node, options?: ActionOptions): Promise<Map<K, number>> {
  const sides = { kernel: countKeysKernel, mapSide: { isReducing: false }, reduceSide: { isReducing: true } };
  return call.run(target, options, (job) => gatherMap(job, combineBy(call, keyed, sides, undefined)));
}

const anAccuracy: Check = {
  expects: "from 0.0002 to 1. For an exact figure, use distinct().count()",
  test: (value) => typeof value === "number" && value >= 0.0002 && value <= 1,
};

function precisionOf(call: Call, relativeSD = 0.05): number {
  return precisionFor(call.check("relativeSD", relativeSD, anAccuracy));
}

const sketchKernel = defineKernel<{ precision: number }, "rows">("sketch", "rows", function* ({ inputs, args }) {
  const sketch = emptySketch(args.precision);
  yield* consume(inputs[0], ({ values }) => {
    for (const row of values) addToSketch(sketch, row);
  });
  yield rows([sketch]);
});

export function countApproxDistinct(
  call: Call,
  node: Node,
  relativeSD?: number,
  options?: ActionOptions,
): Promise<number> {
  const precision = precisionOf(call, relativeSD);
  return call.run(node, options, async (job) => {
    const sketches = await gatherRows<Sketch>(job, finishing(call, node, sketchKernel, { precision }));
    return estimateDistinct(sketches.reduce(mergeSketches, emptySketch(precision)));
  });
}

const sketchByKeyKernel = defineKernel<{ precision: number; isReducing: boolean }, "pairs">(
  "sketchByKey",
  "pairs",
  ({ inputs, args }) => {
    const create = (value: unknown): Sketch => addToSketch(emptySketch(args.precision), value);
    return combine(inputs[0], forSide({ create, add: addToSketch, merge: mergeSketches } as Fold, args.isReducing));
  },
);

const estimateKernel = defineKernel("estimateDistinct", "pairs", ({ inputs }) =>
  expand(inputs[0], ({ keys, values }) => [pairs(keys, (values as Sketch[]).map(estimateDistinct))]),
);

export function countApproxDistinctByKey(call: Call, parent: Node, relativeSD?: number, target?: ShuffleTarget): Node {
  const precision = precisionOf(call, relativeSD);
  const sides = {
    kernel: sketchByKeyKernel,
    mapSide: { precision, isReducing: false },
    reduceSide: { precision, isReducing: true },
  };
  const sketches = combineBy(call, parent, sides, target);
  return call.node(narrowSpec(sketches, byKernel(estimateKernel, {}, [sketches]), true));
}
