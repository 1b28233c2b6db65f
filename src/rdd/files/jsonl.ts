import { defineKernel } from "../../graph/kernel.js";
import type { Node } from "../../graph/node.js";
import { encodingNamed } from "../../io/encodings.js";
import { readJsonl } from "../../io/jsonl.js";
import { planSplits } from "../../io/splits.js";
import { onBehalfOf } from "../../support/errors.js";
import type { Call } from "../call.js";
import { countingSkips, newSkipsId, RECORD_CHECKS, type RecordArgs, skipTrace } from "./skipping.js";
import { fileSource, type Paths, type TextFileOptions } from "./sources.js";

/**
 * Options of {@link Context.jsonlFile}.
 * @group Files
 */
export interface JsonlFileOptions extends TextFileOptions {
  /** A line that is not JSON fails the job by default. Those skipped are counted in {@link JobRecord.skippedRows}. */
  readonly onBadRow?: "error" | "skip" | undefined;
}

const jsonlKernel = defineKernel<RecordArgs, "rows">("jsonlFile", "rows", (invocation) => {
  const { args, partition } = invocation;
  return countingSkips(invocation, (skipped) => readJsonl(args.splits[partition], args.options, skipped));
});

export function jsonlFile(call: Call, paths: Paths, given?: number | JsonlFileOptions): Node {
  const checked = call.options<JsonlFileOptions>(
    typeof given === "number" ? { minPartitions: given } : given,
    RECORD_CHECKS,
  );
  const { minPartitions = call.engine.settings.parallelism, ...options } = checked;
  onBehalfOf(call.site, () => encodingNamed(options.encoding));
  const skipsId = newSkipsId();
  const plan = () => ({ splits: planSplits(paths, minPartitions), options, skipsId });
  return fileSource<RecordArgs>(call, paths, jsonlKernel, plan, undefined, (args) => ({
    skips: skipTrace(call, skipsId, args),
  }));
}
