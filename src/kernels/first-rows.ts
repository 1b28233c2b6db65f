// Kernels that cut a trial short. Unlike `limit`, they leave their rows in the form that they came in.

import { slice } from "../columns/gather.js";
import { isPause, type Stream } from "../columns/stream.js";
import { defineKernel, type Emitted } from "../graph/kernel.js";
import { type ParquetArgs, parquetKernel } from "./files/parquet.js";

export const firstRowsKernel = defineKernel<{ count: number }, "columns">(
  "firstRows",
  "columns",
  function* ({ inputs, args }) {
    let missing = args.count;
    for (const item of inputs[0]) {
      yield isPause(item) || item.length <= missing ? item : slice(item, 0, missing);
      if (!isPause(item)) missing -= item.length;
      if (missing <= 0) return;
    }
  },
);

/** It is itself the source, so that the filters after it can skip row groups and see rows that are not yet decoded. */
export const firstParquetRowsKernel = defineKernel<ParquetArgs & { count: number }, "columns">(
  "firstParquetRows",
  "columns",
  function* (invocation): Stream<Emitted> {
    let missing = invocation.args.count;
    for (const partition of invocation.args.splits.keys()) {
      for (const item of parquetKernel.run({ ...invocation, partition, inputs: [] })) {
        yield item;
        if ("length" in item) missing -= item.length;
        if (missing <= 0) return;
      }
    }
  },
);
