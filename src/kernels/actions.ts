import { Snapshots } from "../codec/heap/snapshots.js";
import { type Batch, pairsWhere, rows } from "../columns/batch.js";
import { constantColumn } from "../columns/column.js";
import { someColumn } from "../columns/flatten.js";
import { slice } from "../columns/gather.js";
import { consume, expand, isPause } from "../columns/stream.js";
import { valuesOf } from "../columns/values.js";
import { defineKernel } from "../graph/kernel.js";
import { keysEqual } from "../keys/equality.js";

export const asPairsKernel = defineKernel("asPairs", "pairs", ({ inputs }) => inputs[0]);

export const countKernel = defineKernel("count", "columns", function* ({ inputs }) {
  let count = 0;
  yield* consume(inputs[0], ({ length }) => {
    count += length;
  });
  yield rows([count]);
});

/** Up to this many rows are fetched one at a time, so that not one more is computed. */
const EXACT_LIMIT = 10_000;

/** They come one at a time, so a function that reuses an object has yet to change it. */
function firstRows(batch: Batch, count: number): Batch {
  const first = slice(batch, 0, Math.min(batch.length, count));
  if (batch.length > 1 || !someColumn(first, ({ kind }) => kind === "any")) return first;
  const [row] = valuesOf(first);
  return rows([new Snapshots(Infinity).take(row)]);
}

export const limitKernel = defineKernel<{ limit: number }, "columns">(
  "limit",
  "columns",
  function* ({ inputs, args, task }) {
    let missing = args.limit;
    if (missing <= EXACT_LIMIT) task.batchRows = 1;
    for (const item of inputs[0]) {
      yield isPause(item) ? item : firstRows(item, missing);
      if (!isPause(item)) missing -= item.length;
      if (missing <= 0) return;
    }
  },
);

/** The row itself stays in the task, since it may be one that cannot be encoded. */
export const markKernel = defineKernel("mark", "columns", ({ inputs }) =>
  expand(inputs[0], ({ length }) => [constantColumn(true, length)]),
);

export const lookupKernel = defineKernel<{ key: [unknown] }, "pairs">("lookup", "pairs", ({ inputs, args }) =>
  expand(inputs[0], (batch) => [pairsWhere(batch, (key) => keysEqual(key, args.key[0])).items[1]]),
);
