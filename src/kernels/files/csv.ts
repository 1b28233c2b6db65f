import { expand, rows } from "../../columns/batch.js";
import { defineKernel } from "../../graph/kernel.js";
import { type CsvOptions, readCsv, scanCsv } from "../../io/csv/read.js";
import { countingSkips, type RecordArgs } from "./skipping.js";

export type CsvArgs = RecordArgs<CsvOptions>;

export const scanCsvKernel = defineKernel<CsvArgs, "rows">("scan csvFile", "rows", ({ args, partition }) =>
  expand(scanCsv(args.splits[partition], args.options), (scans) => [rows(scans)]),
);

export const csvKernel = defineKernel<CsvArgs & { inQuotes?: boolean[] }, "rows">("csvFile", "rows", (invocation) => {
  const { args, partition } = invocation;
  const startsInQuotes = args.inQuotes?.[partition] ?? false;
  return countingSkips(invocation, (skipped) => readCsv(args.splits[partition], args.options, startsInQuotes, skipped));
});
