import { defineKernel } from "../graph/kernel.js";
import { keysEqual } from "../keys/equality.js";
import { consume, expand, isPause, rows } from "../support/batch.js";

export const asPairsKernel = defineKernel("asPairs", "pairs", ({ inputs }) => inputs[0]);

export const countKernel = defineKernel("count", "either", function* ({ inputs }) {
  let count = 0;
  yield* consume(inputs[0], ({ values }) => {
    count += values.length;
  });
  yield rows([count]);
});

/** Up to this many rows are fetched one at a time, so that not one more is computed. */
const EXACT_LIMIT = 10_000;

export const limitKernel = defineKernel<{ limit: number }, "rows">("limit", "rows", function* ({ inputs, args, task }) {
  let missing = args.limit;
  if (missing <= EXACT_LIMIT) task.batchRows = 1;
  for (const item of inputs[0]) {
    yield isPause(item) ? item : rows(item.values.slice(0, missing));
    if (!isPause(item)) missing -= item.values.length;
    if (missing <= 0) return;
  }
});

/** The row itself stays in the task, since it may be one that cannot be encoded. */
export const markKernel = defineKernel("mark", "either", ({ inputs }) =>
  expand(inputs[0], ({ values }) => [rows(values.map(() => true))]),
);

export const lookupKernel = defineKernel<{ key: [unknown] }, "pairs">("lookup", "pairs", ({ inputs, args }) =>
  expand(inputs[0], ({ keys, values }) => [rows(values.filter((_, at) => keysEqual(keys[at], args.key[0])))]),
);
