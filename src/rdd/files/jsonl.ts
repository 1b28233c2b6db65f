import type { Node } from "../../graph/node.js";
import type { JsonlOptions } from "../../io/json/lines.js";
import { splitFiles } from "../../io/splits.js";
import { encodingNamed } from "../../io/text/encodings.js";
import { jsonlKernel } from "../../kernels/files/jsonl.js";
import type { RecordArgs } from "../../kernels/files/records.js";
import { aBoolean } from "../../support/checks.js";
import { onBehalfOf } from "../../support/errors.js";
import type { Call } from "../call.js";
import { newSkipsId, RECORD_CHECKS, skipTrace } from "./skipped-rows.js";
import { asOptions, fileSource, type Paths, type TextFileOptions } from "./sources.js";
import { someTypes, type TableOptions, tableLister } from "./tables.js";

/**
 * Options of {@link Context.jsonlFile}.
 * @group Files
 */
export interface JsonlFileOptions extends TextFileOptions, TableOptions {
  /** Reads the bare `NaN`, `Infinity` and `-Infinity` that Python writes. */
  readonly allowNaN?: boolean | undefined;
  /** A line that is not JSON fails the job by default. Those skipped are counted in {@link JobRecord.skippedRows}. */
  readonly onBadRow?: "error" | "skip" | undefined;
}

export function jsonlFile(call: Call, paths: Paths, given?: number | JsonlFileOptions): Node {
  const checked = call.options<JsonlFileOptions>(asOptions(given), {
    ...RECORD_CHECKS,
    allowNaN: aBoolean,
    partitionTypes: someTypes,
  });
  const { minPartitions = call.engine.settings.parallelism, partitionTypes, ...options } = checked;
  onBehalfOf(call.site, () => encodingNamed(options.encoding));
  const skipsId = newSkipsId();
  const list = tableLister(paths, partitionTypes);
  const plan = () => ({ splits: splitFiles(list(), minPartitions), options, id: node.id, skipsId });
  const node: Node = fileSource<RecordArgs<JsonlOptions>>(call, paths, jsonlKernel, plan, undefined, (args) => ({
    skips: skipTrace(call, skipsId, args),
  }));
  return node;
}
