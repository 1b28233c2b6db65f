import { defineKernel } from "../graph/kernel.js";
import { group } from "../shuffle/aggregate/group.js";

export const groupKernel = defineKernel<{ nested: boolean }, "pairs">("group", "pairs", ({ inputs, args, task }) =>
  group(inputs, args.nested, task),
);
