import { defineKernel } from "../../graph/kernel.js";
import { readJsonl } from "../../io/jsonl.js";
import { countingSkips, type RecordArgs } from "./skipping.js";

export const jsonlKernel = defineKernel<RecordArgs, "rows">("jsonlFile", "rows", (invocation) => {
  const { args, partition } = invocation;
  return countingSkips(invocation, (skipped) => readJsonl(args.splits[partition], args.options, skipped));
});
