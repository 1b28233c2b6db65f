import { driverFailure } from "../../executor/task-failure.js";
import { defineKernel } from "../../graph/kernel.js";
import type { Node } from "../../graph/node.js";
import { consume, rows } from "../../support/batch.js";
import { compileFor } from "../../support/compile.js";
import { Refusal, RowFailure } from "../../support/errors.js";
import type { Call } from "../call.js";
import type { ActionOptions } from "../types.js";
import { finishing, gatherRows } from "./actions.js";

type Merge = (a: unknown, b: unknown) => unknown;
type ReduceLoop = (total: unknown, values: unknown[], from: number, f: Merge, failure: typeof RowFailure) => unknown;

const REDUCE_LOOP = `function reduce(total, values, i, f, RowFailure) {
  try {
    for (; i < values.length; i++) total = f(total, values[i]);
  } catch (thrown) {
    throw new RowFailure(thrown, values[i]);
  }
  return total;
}`;

/** Emits a partition's total, or nothing if it has no rows. */
const reduceKernel = defineKernel<{ f: Merge }, "rows">("reduce", "rows", function* ({ inputs, args }) {
  const loop = compileFor<ReduceLoop>([args.f], REDUCE_LOOP);
  let totals: unknown[] = [];
  yield* consume(inputs[0], ({ values }) => {
    if (totals.length > 0) totals = [loop(totals[0], values, 0, args.f, RowFailure)];
    else if (values.length > 0) totals = [loop(values[0], values, 1, args.f, RowFailure)];
  });
  yield rows(totals);
});

export function emptyRefusal(remedy: string): Refusal {
  return new Refusal("RDD_EMPTY", `the RDD has no rows. ${remedy}.`);
}

export function reduce<T>(call: Call, node: Node, f: (a: T, b: T) => T, options?: ActionOptions): Promise<T> {
  const totals = finishing(call, node, reduceKernel, { f: call.fn(f) });
  return call.run(node, options, async (job) => {
    const parts = await gatherRows<T>(job, totals);
    if (parts.length === 0) throw emptyRefusal("Use fold with a zero, or check isEmpty first");
    return mergeOnDriver(call, parts, f);
  });
}

/** The partitions' totals are merged in partition order, so that a result repeats from run to run. */
export function mergeOnDriver<T>(call: Call, parts: readonly T[], f: (a: T, b: T) => T): T {
  return parts.reduce((total, part) => {
    try {
      return f(total, part);
    } catch (thrown) {
      throw driverFailure(call.site, new RowFailure(thrown, part));
    }
  });
}
