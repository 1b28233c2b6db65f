import type { Node } from "../graph/node.js";
import { MB } from "../support/bytes.js";
import { postOrder } from "../support/trampoline.js";

export type Optimize = boolean | "always";

/** Less input is read in about the time that it takes to study and compile a job's functions. */
const LEAST_BYTES = 2 * MB;

export function isWorthOptimizing(target: Node, optimize: Optimize): boolean {
  if (optimize !== true) return optimize === "always";
  let bytes = 0;
  for (const node of postOrder(target, ({ edges }) => edges.map((edge) => edge.parent))) {
    try {
      // However small a table is, a filter on its folders is to open no other file.
      if (node.readsTable?.()) return true;
      bytes += node.sourceBytes?.() ?? 0;
    } catch {
      // The stage that reads the missing files will report them.
    }
    // A checkpoint hides the size of what it was made from.
    if (bytes >= LEAST_BYTES || (node.checkpoint && !node.checkpoint.pending)) return true;
  }
  return false;
}
