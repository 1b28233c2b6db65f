import { defineKernel } from "../../graph/kernel.js";
import type { Node } from "../../graph/node.js";
import { encodingNamed } from "../../io/encodings.js";
import { type FileSplit, planSplits } from "../../io/splits.js";
import { readLines } from "../../io/text.js";
import { textSink } from "../../io/text-sink.js";
import { expand } from "../../support/batch.js";
import { onBehalfOf } from "../../support/errors.js";
import type { Call } from "../call.js";
import { defineSink, SAVE_CHECKS, type SaveOptions } from "./saving.js";
import { asRows, fileSource, type Paths, TEXT_CHECKS, type TextFileOptions } from "./sources.js";

const textKernel = defineKernel<{ splits: FileSplit[]; encoding: string | undefined }, "rows">(
  "textFile",
  "rows",
  ({ args, partition, task }) => expand(readLines(args.splits[partition], args), asRows(task)),
);

export function textFile(call: Call, paths: Paths, given?: number | TextFileOptions): Node {
  const options = call.options(typeof given === "number" ? { minPartitions: given } : given, TEXT_CHECKS);
  const { minPartitions = call.engine.settings.parallelism, encoding } = options;
  onBehalfOf(call.site, () => encodingNamed(encoding));
  return fileSource(call, paths, textKernel, () => ({ splits: planSplits(paths, minPartitions), encoding }));
}

const saveText = defineSink(textSink);

export function saveAsTextFile(call: Call, node: Node, path: string, options?: SaveOptions): Promise<void> {
  return saveText(call, node, path, call.options(options, SAVE_CHECKS), undefined);
}
