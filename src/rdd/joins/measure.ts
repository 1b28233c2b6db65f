import type { Job } from "../../graph/job.js";
import { defineKernel } from "../../graph/kernel.js";
import type { Node } from "../../graph/node.js";
import { BlockBuilder } from "../../storage/block-builder.js";
import { consume, rows } from "../../support/batch.js";
import type { Call } from "../call.js";
import { finishing, gatherRows } from "../ops/actions.js";

export interface Size {
  rows: number;
  /** Encoded. */
  bytes: number;
}

const sizeKernel = defineKernel("size", "either", function* ({ inputs, task }) {
  const size: Size = { rows: 0, bytes: 0 };
  const builder = new BlockBuilder(1, task.classes, (_, block, rowCount) => {
    size.rows += rowCount;
    size.bytes += block.length;
  });
  yield* consume(inputs[0], (batch) => builder.add(batch));
  builder.flush();
  yield rows([size]);
});

/** A side's exact size. Its rows are kept for the join that follows. */
export async function measure(call: Call, job: Job, node: Node): Promise<Size> {
  job.keep(node);
  const parts = await gatherRows<Size>(job, finishing(call, node, sizeKernel, {}));
  return parts.reduce((a, b) => ({ rows: a.rows + b.rows, bytes: a.bytes + b.bytes }), { rows: 0, bytes: 0 });
}
