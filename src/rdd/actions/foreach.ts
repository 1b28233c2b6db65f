import type { Node } from "../../graph/node.js";
import { foreachKernel, foreachPartitionKernel } from "../../kernels/foreach.js";
import type { Call } from "../call.js";
import type { ActionOptions } from "../types.js";
import { finishing } from "./collecting.js";

export function foreach(
  call: Call,
  node: Node,
  f: unknown,
  unit: "row" | "partition",
  options?: ActionOptions,
): Promise<void> {
  const effects = finishing(call, node, unit === "row" ? foreachKernel : foreachPartitionKernel, { f: call.fn(f) });
  return call.run(node, options, (job) => job.gather(effects, () => {}));
}
