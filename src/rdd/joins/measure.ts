import type { Job } from "../../graph/job.js";
import type { Node } from "../../graph/node.js";
import { type Size, sizeKernel } from "../../kernels/measuring.js";
import { finishing, gatherRows } from "../actions/collecting.js";
import type { Call } from "../call.js";

/** A side's exact size. Its rows are kept for the join that follows. */
export async function measure(call: Call, job: Job, node: Node): Promise<Size> {
  job.keep(node);
  const parts = await gatherRows<Size>(job, finishing(call, node, sizeKernel, {}));
  return parts.reduce((a, b) => ({ rows: a.rows + b.rows, bytes: a.bytes + b.bytes }), { rows: 0, bytes: 0 });
}
