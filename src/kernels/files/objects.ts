import { defineKernel } from "../../graph/kernel.js";
import { type ObjectSplit, readObjects } from "../../io/object/source.js";

export const objectKernel = defineKernel<{ splits: ObjectSplit[] }, "columns">(
  "objectFile",
  "columns",
  ({ args, demand, partition, task }) => readObjects(args.splits[partition], task.classes, demand),
);
