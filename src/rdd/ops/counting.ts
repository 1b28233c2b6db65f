import { byKernel } from "../../graph/compute.js";
import { defineKernel } from "../../graph/kernel.js";
import type { Node } from "../../graph/node.js";
import { combineIn } from "../../shuffle/combine.js";
import type { Fold } from "../../shuffle/combiner-table.js";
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
import { combineBy, type Phased } from "./by-key.js";
import { narrowSpec } from "./narrow.js";

const COUNTING = { create: () => 1, add: (count: number) => count + 1, merge: (a: number, b: number) => a + b } as Fold;

const countKeysKernel = defineKernel<Phased, "pairs">("countKeys", "pairs", ({ inputs, args, task }) =>
  combineIn(args.phase, inputs[0], COUNTING, task),
);

export function countByKey<K>(call: Call, target: Node, keyed: Node, options?: ActionOptions): Promise<Map<K, number>> {
  return call.run(target, options, (job) =>
    gatherMap(
      job,
      combineBy(call, keyed, countKeysKernel, (phase) => ({ phase }), undefined),
    ),
  );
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

const sketchByKeyKernel = defineKernel<Phased & { precision: number }, "pairs">(
  "sketchByKey",
  "pairs",
  ({ inputs, args, task }) => {
    const create = (value: unknown): Sketch => addToSketch(emptySketch(args.precision), value);
    return combineIn(args.phase, inputs[0], { create, add: addToSketch, merge: mergeSketches } as Fold, task);
  },
);

const estimateKernel = defineKernel("estimateDistinct", "pairs", ({ inputs }) =>
  expand(inputs[0], ({ keys, values }) => [pairs(keys, (values as Sketch[]).map(estimateDistinct))]),
);

export function countApproxDistinctByKey(call: Call, parent: Node, relativeSD?: number, target?: ShuffleTarget): Node {
  const precision = precisionOf(call, relativeSD);
  const sketches = combineBy(call, parent, sketchByKeyKernel, (phase) => ({ precision, phase }), target);
  return call.node(narrowSpec(sketches, byKernel(estimateKernel, {}, [sketches]), true));
}
