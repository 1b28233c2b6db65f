import { byKernel } from "../../graph/compute.js";
import type { Node } from "../../graph/node.js";
import { countKeysKernel, estimateKernel, sketchByKeyKernel, sketchKernel } from "../../kernels/counting.js";
import {
  emptySketch,
  estimateDistinct,
  mergeSketches,
  precisionFor,
  type Sketch,
} from "../../shuffle/aggregate/hyper-log-log.js";
import type { Check } from "../../support/checks.js";
import { combineBy } from "../by-key/regrouping.js";
import type { Call } from "../call.js";
import { narrowSpec } from "../transformations/narrow.js";
import type { ActionOptions, ShuffleTarget } from "../types.js";
import { finishing, gatherMap, gatherRows } from "./collecting.js";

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

export function countApproxDistinctByKey(call: Call, parent: Node, relativeSD?: number, target?: ShuffleTarget): Node {
  const precision = precisionOf(call, relativeSD);
  const sketches = combineBy(call, parent, sketchByKeyKernel, (phase) => ({ precision, phase }), target);
  return call.node(narrowSpec(sketches, byKernel(estimateKernel, {}, [sketches]), true));
}
