import { defineKernel } from "../../graph/kernel.js";
import type { Node } from "../../graph/node.js";
import { expand, isThenable, wait } from "../../support/batch.js";
import { RowFailure } from "../../support/errors.js";
import type { Call } from "../call.js";
import type { ActionOptions } from "../types.js";
import { finishing } from "./actions.js";
import { RowIterator } from "./row-iterator.js";

interface EffectArgs {
  f: (argument: unknown) => unknown;
}

const foreachKernel = defineKernel<EffectArgs, "rows">("foreach", "rows", ({ inputs, args: { f } }) =>
  expand(inputs[0], function* ({ values }) {
    for (const row of values) {
      try {
        const result = f(row);
        if (isThenable(result)) yield* wait(result);
      } catch (thrown) {
        throw new RowFailure(thrown, row);
      }
    }
  }),
);

const foreachPartitionKernel = defineKernel<EffectArgs, "rows">(
  "foreachPartition",
  "rows",
  function* ({ inputs, args: { f }, task }) {
    const rows = yield* RowIterator.open(inputs[0], task);
    try {
      yield* wait(f(rows));
    } finally {
      rows.close();
    }
  },
);

export function foreach(
  call: Call,
  node: Node,
  f: unknown,
  unit: "row" | "partition",
  options?: ActionOptions,
): Promise<void> {
  const effects = finishing(call, node, unit === "row" ? foreachKernel : foreachPartitionKernel, { f: call.fn(f) });
  return call.run(node, options, (job) => job.gather(effects, () => {}));
}
