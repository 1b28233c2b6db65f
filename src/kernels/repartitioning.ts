import { pairsOf } from "../columns/batch.js";
import { scalarColumn } from "../columns/column.js";
import { expand } from "../columns/stream.js";
import { defineKernel } from "../graph/kernel.js";
import { mix } from "../keys/hash.js";

/** Keys rows round robin. Each task starts elsewhere, but always at the same place, so a rerun deals the same way. */
export const dealKernel = defineKernel<{ count: number }, "columns">(
  "deal",
  "columns",
  ({ inputs, args, partition }) => {
    let next = (mix(partition) >>> 0) % args.count;
    const deal = (): number => {
      next = next + 1 === args.count ? 0 : next + 1;
      return next;
    };
    return expand(inputs[0], (batch) => [
      pairsOf(scalarColumn("number", new Int32Array(batch.length).map(deal)), batch),
    ]);
  },
);
