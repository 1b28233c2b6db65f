import type { Node } from "../../graph/node.js";
import { encodingNamed } from "../../io/text/encodings.js";
import { groupFiles } from "../../io/text/whole-files.js";
import { wholeTextKernel } from "../../kernels/files/text.js";
import { onBehalfOf } from "../../support/errors.js";
import type { Call } from "../call.js";
import { asOptions, type Paths, TEXT_CHECKS, type TextFileOptions, wholeFileSource } from "./sources.js";

export function wholeTextFiles(call: Call, paths: Paths, given?: number | TextFileOptions): Node {
  const options = call.options<TextFileOptions>(asOptions(given), TEXT_CHECKS);
  const { minPartitions = call.engine.settings.parallelism, encoding } = options;
  onBehalfOf(call.site, () => encodingNamed(encoding));
  const plan = () => ({ splits: groupFiles(paths, minPartitions), encoding });
  return wholeFileSource(call, paths, wholeTextKernel, plan, "WholeTextFileRDD");
}
