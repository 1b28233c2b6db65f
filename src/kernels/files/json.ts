import { defineKernel } from "../../graph/kernel.js";
import { inTurn } from "../../io/input-files.js";
import { type JsonArrayOptions, readJsonArray } from "../../io/json/array.js";
import type { InputFile } from "../../io/stores/store.js";

export const jsonKernel = defineKernel<{ splits: InputFile[][]; options: JsonArrayOptions }, "rows">(
  "jsonFile",
  "rows",
  function* ({ args, partition }) {
    for (const file of inTurn(args.splits[partition], "head")) yield* readJsonArray(file, args.options);
  },
);
