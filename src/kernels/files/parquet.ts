import { rows } from "../../columns/batch.js";
import { defineKernel } from "../../graph/kernel.js";
import { readRowGroup } from "../../io/parquet/read.js";
import type { RowGroup } from "../../io/parquet/row-groups.js";
import type { Decimals } from "../../io/parquet/values.js";

export const parquetKernel = defineKernel<{ splits: RowGroup[]; decimals: Decimals }, "rows">(
  "parquetFile",
  "rows",
  function* ({ args, partition, task }) {
    for (const batch of readRowGroup(args.splits[partition], args.decimals, () => task.batchRows)) yield rows(batch);
  },
);
