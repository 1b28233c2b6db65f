import { defineKernel } from "../../graph/kernel.js";
import { type JsonlOptions, readJsonl } from "../../io/json/lines.js";
import { type RecordArgs, scanRecords } from "./records.js";

export const jsonlKernel = defineKernel<RecordArgs<JsonlOptions>, "rows">("jsonlFile", "rows", (invocation) => {
  const { args, partition } = invocation;
  return scanRecords(invocation, (scan) => readJsonl(args.splits[partition], args.options, scan));
});
