import { defineKernel } from "../../graph/kernel.js";
import type { Node } from "../../graph/node.js";
import { type CsvSplit, checkCsvOptions, planCsv, readCsv } from "../../io/csv.js";
import { expand } from "../../support/batch.js";
import { aBoolean, aName } from "../../support/checks.js";
import { onBehalfOf } from "../../support/errors.js";
import type { Call } from "../call.js";
import { asRows, fileSource, type Paths, TEXT_CHECKS, type TextFileOptions, unzips } from "./sources.js";

/**
 * Options of {@link Context.csvFile}.
 * @group Files
 */
export interface CsvFileOptions extends TextFileOptions {
  /** The character between fields. */
  readonly delimiter?: string | undefined;
  /** Whether the first row names the columns, as it does by default. Without one, rows are arrays. */
  readonly header?: boolean | undefined;
}

const csvKernel = defineKernel<{ splits: CsvSplit[] }, "rows">(
  "csvFile",
  "rows",
  ({ args, partition, task }) => expand(readCsv(args.splits[partition]), asRows(task)),
  unzips,
);

export function csvFile(call: Call, paths: Paths, given?: number | CsvFileOptions): Node {
  const checks = { ...TEXT_CHECKS, delimiter: aName, header: aBoolean };
  const options = call.options<CsvFileOptions>(typeof given === "number" ? { minPartitions: given } : given, checks);
  const { minPartitions = call.engine.settings.parallelism } = options;
  onBehalfOf(call.site, () => checkCsvOptions(options));
  return fileSource(call, paths, csvKernel, () => ({ splits: planCsv(paths, minPartitions, options) }));
}
