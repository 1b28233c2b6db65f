import { defineKernel } from "../graph/kernel.js";
import { KeyTable } from "../keys/key-table.js";
import { expand, pairsWhere } from "../support/batch.js";
import { IdBuffer } from "../support/int-arrays.js";

/**
 * Partial broadcast join. This kernel splits both sides by whether a key is hot. The hot halves meet in a broadcast hash
 * join, where the skewed side's rows stay spread over its partitions, and the cold halves in a shuffle hash join.
 */
export const splitByHeat = defineKernel<{ hotKeys: readonly unknown[]; wantsHot: boolean }, "pairs">(
  "splitByHeat",
  "pairs",
  ({ inputs, args: { hotKeys, wantsHot } }) => {
    if (hotKeys.length === 0) return wantsHot ? [] : inputs[0];
    const hot = new KeyTable();
    for (const key of hotKeys) hot.add(key);
    const buffer = new IdBuffer();
    return expand(inputs[0], (batch) => {
      const ids = buffer.forRows(batch.keys.length);
      hot.findAll(batch.keys, ids);
      return [pairsWhere(batch, (_, index) => (ids[index] < 0 ? !wantsHot : wantsHot))];
    });
  },
);
