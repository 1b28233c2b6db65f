import { rows } from "../../columns/batch.js";
import { defineKernel } from "../../graph/kernel.js";
import { startsInside } from "../../io/csv/quote-scan.js";
import { type CsvOptions, readCsv, scanCsv } from "../../io/csv/read.js";
import { type RecordArgs, scanRecords } from "./records.js";

export type CsvArgs = RecordArgs<CsvOptions>;

export const scanCsvKernel = defineKernel<CsvArgs, "rows">("scan csvFile", "rows", ({ args, partition }) => [
  rows([scanCsv(args.splits[partition], args.options)]),
]);

export const csvKernel = defineKernel<CsvArgs & { inQuotes?: boolean[] }, "rows">("csvFile", "rows", (invocation) => {
  const { args, partition } = invocation;
  const { splits, options } = args;
  const split = splits[partition];
  const startsInQuotes = (): boolean =>
    split.folderValues
      ? startsInside(partition, splits, (earlier) => scanCsv(splits[earlier], options))
      : (args.inQuotes?.[partition] ?? false);
  return scanRecords(invocation, (scan) => readCsv(split, options, startsInQuotes(), scan));
});
