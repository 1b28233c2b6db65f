import { rowsWhere } from "../../columns/batch.js";
import { anyColumn } from "../../columns/column.js";
import { expand } from "../../columns/stream.js";
import { defineKernel } from "../../graph/kernel.js";
import { KeyTable } from "../../keys/table/key-table.js";
import { IdBuffer } from "../../support/buffers/int-arrays.js";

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
    hot.addAll(anyColumn([...hotKeys]), new Int32Array(hotKeys.length));
    const buffer = new IdBuffer();
    return expand(inputs[0], (batch) => {
      const ids = buffer.forRows(batch.length);
      hot.findAll(batch.items[0], ids);
      return [rowsWhere(batch, (index) => (ids[index] < 0 ? !wantsHot : wantsHot))];
    });
  },
);
