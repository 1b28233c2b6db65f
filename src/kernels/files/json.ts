import { defineKernel } from "../../graph/kernel.js";
import { type JsonArrayOptions, readJsonArray } from "../../io/json-array.js";
import type { InputFile } from "../../io/paths.js";

export const jsonKernel = defineKernel<{ splits: InputFile[][]; options: JsonArrayOptions }, "rows">(
  "jsonFile",
  "rows",
  function* ({ args, partition }) {
    for (const file of args.splits[partition]) yield* readJsonArray(file, args.options);
  },
);
