import type { Node } from "../../graph/node.js";
import { planSplits } from "../../io/splits.js";
import { encodingNamed } from "../../io/text/encodings.js";
import { SINKS } from "../../kernels/files/sinks.js";
import { textKernel } from "../../kernels/files/text.js";
import { onBehalfOf } from "../../support/errors.js";
import type { Call } from "../call.js";
import { SAVE_CHECKS, type SaveOptions, savingTo } from "./saving.js";
import { asOptions, fileSource, type Paths, TEXT_CHECKS, type TextFileOptions } from "./sources.js";

export function textFile(call: Call, paths: Paths, given?: number | TextFileOptions): Node {
  const options = call.options<TextFileOptions>(asOptions(given), TEXT_CHECKS);
  const { minPartitions = call.engine.settings.parallelism, encoding } = options;
  onBehalfOf(call.site, () => encodingNamed(encoding));
  return fileSource(call, paths, textKernel, () => ({ splits: planSplits(paths, minPartitions), encoding }));
}

const saveText = savingTo(SINKS.text);

export function saveAsTextFile(call: Call, node: Node, path: string | URL, options?: SaveOptions): Promise<void> {
  return saveText(call, node, path, call.options(options, SAVE_CHECKS), undefined);
}
