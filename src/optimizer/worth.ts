import type { Node } from "../graph/node.js";
import { lineageOf } from "../graph/node.js";
import { MB } from "../support/byte-sizes.js";

export type Optimize = boolean | "always";

/** Less input is read in about the time that it takes to study and compile a job's functions. */
const LEAST_BYTES = 2 * MB;
const LARGE_BYTES = 64 * MB;

export function isWorthOptimizing(target: Node, optimize: Optimize): boolean {
  if (optimize !== true) return optimize === "always";
  let bytes = 0;
  for (const node of lineageOf(target)) {
    // However small a table is, a filter on its folders is to open no other file.
    if (ifListed(node.readsTable)) return true;
    bytes += ifListed(node.sourceBytes) ?? 0;
    // A checkpoint hides the size of what it was made from.
    if (bytes >= LEAST_BYTES || (node.checkpoint && !node.checkpoint.pending)) return true;
  }
  return false;
}

/** Whether it has so much input that a tenth of a second of preparation will pay. */
export function isLarge(target: Node): boolean {
  let bytes = 0;
  for (const node of lineageOf(target)) bytes += ifListed(node.sourceBytes) ?? 0;
  return bytes >= LARGE_BYTES;
}

function ifListed<Fact>(askSource: (() => Fact) | undefined): Fact | undefined {
  try {
    return askSource?.();
  } catch {
    // The stage that reads the missing files will report them.
    return undefined;
  }
}
