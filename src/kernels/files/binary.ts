import { defineKernel } from "../../graph/kernel.js";
import { readBinaryFile, readRecords } from "../../io/binary.js";
import { inTurn } from "../../io/input-files.js";
import type { FileSplit } from "../../io/splits.js";
import type { InputFile } from "../../io/stores/store.js";

export const binaryFilesKernel = defineKernel<{ splits: InputFile[][] }, "rows">(
  "binaryFiles",
  "rows",
  function* ({ args, partition }) {
    for (const file of inTurn(args.splits[partition], "head")) yield readBinaryFile(file);
  },
);

export const binaryRecordsKernel = defineKernel<{ splits: FileSplit[]; recordLength: number }, "rows">(
  "binaryRecords",
  "rows",
  ({ args, partition }) => readRecords(args.splits[partition], args.recordLength),
);
