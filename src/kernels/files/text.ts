import { type Column, partsOf } from "../../columns/column.js";
import { rowBytes } from "../../columns/size.js";
import type { TaskContext } from "../../graph/kernel.js";
import { defineKernel } from "../../graph/kernel.js";
import { CHUNK_BYTES, inTurn } from "../../io/input-files.js";
import type { FileSplit } from "../../io/splits.js";
import type { InputFile } from "../../io/stores/store.js";
import { readLines } from "../../io/text/lines.js";
import { readWhole } from "../../io/text/whole-files.js";

/** Counts the text that a reader's strings may keep alive: a chunk for each batch, which is longer only if a row is. */
export function* countingText(batches: Iterable<Column>, task: TaskContext): Generator<Column, void> {
  for (const batch of batches) {
    if (mayHoldText(batch))
      task.textRead += Math.max(CHUNK_BYTES, batch.length <= 2 ? batch.length * rowBytes(batch) : 0);
    yield batch;
  }
}

function mayHoldText(column: Column): boolean {
  return column.kind === "text" || column.kind === "any" || partsOf(column).some(mayHoldText);
}

export const textKernel = defineKernel<{ splits: FileSplit[]; encoding: string | undefined }, "rows">(
  "textFile",
  "rows",
  ({ args, partition, task }) => countingText(readLines(args.splits[partition], args), task),
);

export const wholeTextKernel = defineKernel<{ splits: InputFile[][]; encoding: string | undefined }, "rows">(
  "wholeTextFiles",
  "rows",
  function* ({ args, partition, task }) {
    for (const file of inTurn(args.splits[partition], "head"))
      yield* countingText(readWhole(file, args.encoding), task);
  },
);
