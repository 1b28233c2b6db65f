import { expand, type Rows, rows } from "../../columns/batch.js";
import { rowBytes } from "../../columns/size.js";
import type { TaskContext } from "../../graph/kernel.js";
import { defineKernel } from "../../graph/kernel.js";
import { CHUNK_BYTES } from "../../io/bytes.js";
import type { InputFile } from "../../io/paths.js";
import type { FileSplit } from "../../io/splits.js";
import { readLines } from "../../io/text.js";
import { readWhole } from "../../io/whole-text.js";

/** A reader gives one batch for each chunk of text, which is longer only if a row is. */
export function asRows(task: TaskContext): (values: unknown[]) => Rows[] {
  return (values) => {
    const batch = rows(values);
    task.textRead += Math.max(CHUNK_BYTES, values.length <= 2 ? values.length * rowBytes(batch) : 0);
    return [batch];
  };
}

export const textKernel = defineKernel<{ splits: FileSplit[]; encoding: string | undefined }, "rows">(
  "textFile",
  "rows",
  ({ args, partition, task }) => expand(readLines(args.splits[partition], args), asRows(task)),
);

export const wholeTextKernel = defineKernel<{ splits: InputFile[][]; encoding: string | undefined }, "rows">(
  "wholeTextFiles",
  "rows",
  function* ({ args, partition, task }) {
    for (const file of args.splits[partition]) yield* expand(readWhole(file, args.encoding), asRows(task));
  },
);
