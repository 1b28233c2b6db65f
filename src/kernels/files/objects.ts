import { defineKernel } from "../../graph/kernel.js";
import { type ObjectSplit, readObjects } from "../../io/object/source.js";

export const objectKernel = defineKernel<{ splits: ObjectSplit[] }, "either">(
  "objectFile",
  "either",
  ({ args, partition, task }) => readObjects(args.splits[partition], task.classes),
);
