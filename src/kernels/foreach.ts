import { expand, isThenable, wait } from "../columns/stream.js";
import { defineKernel } from "../graph/kernel.js";
import { RowFailure } from "../support/errors.js";
import { RowIterator } from "./row-iterator.js";

interface EffectArgs {
  f: (argument: unknown) => unknown;
}

export const foreachKernel = defineKernel<EffectArgs, "rows">("foreach", "rows", ({ inputs, args: { f } }) =>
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

export const foreachPartitionKernel = defineKernel<EffectArgs, "rows">(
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
