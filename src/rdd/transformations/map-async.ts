import { byKernel } from "../../graph/compute.js";
import type { Node } from "../../graph/node.js";
import { mapAsyncKernel } from "../../kernels/map-async.js";
import { aPositiveCount } from "../../support/checks.js";
import type { Call } from "../call.js";
import { narrowSpec } from "./narrow.js";

/**
 * Options of {@link RDD.mapAsync}.
 * @group Types
 */
export interface MapAsyncOptions {
  /** The most calls that one task has under way. The default is 8. Each worker runs one task at a time. */
  readonly concurrency?: number | undefined;
}

export function mapAsync(call: Call, parent: Node, f: unknown, options?: MapAsyncOptions): Node {
  const { concurrency = 8 } = call.options(options, { concurrency: aPositiveCount });
  return call.node(narrowSpec(parent, byKernel(mapAsyncKernel, { f: call.fn(f), concurrency }, [parent])));
}
