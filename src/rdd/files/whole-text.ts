import { byKernel, concatenating } from "../../graph/compute.js";
import { defineKernel } from "../../graph/kernel.js";
import type { Node } from "../../graph/node.js";
import { isGzip } from "../../io/bytes.js";
import { encodingNamed } from "../../io/encodings.js";
import type { InputFile } from "../../io/paths.js";
import { groupFiles, readWhole } from "../../io/whole-text.js";
import { expand } from "../../support/batch.js";
import { onBehalfOf } from "../../support/errors.js";
import type { Call } from "../call.js";
import { narrowSpec } from "../ops/narrow.js";
import { asRows, type Paths, somePaths, TEXT_CHECKS, type TextFileOptions } from "./sources.js";

const wholeKernel = defineKernel<{ groups: InputFile[][]; encoding: string | undefined }, "rows">(
  "wholeTextFiles",
  "rows",
  function* ({ args, partition, task }) {
    for (const file of args.groups[partition]) yield* expand(readWhole(file, args.encoding), asRows(task));
  },
  ({ groups }, partition) => groups[partition].some(({ path }) => isGzip(path)),
);

export function wholeTextFiles(call: Call, paths: Paths, given?: number | TextFileOptions): Node {
  const options = call.options(typeof given === "number" ? { minPartitions: given } : given, TEXT_CHECKS);
  const { minPartitions = call.engine.settings.parallelism, encoding } = options;
  call.check("the path", paths, somePaths);
  onBehalfOf(call.site, () => encodingNamed(encoding));
  let planned: InputFile[][] | undefined;
  const groups = (): InputFile[][] => {
    planned ??= onBehalfOf(call.site, () => groupFiles(paths, minPartitions));
    return planned;
  };
  const files = call.node({
    className: "WholeTextFileRDD",
    edges: [],
    partitions: () => groups().length,
    sourceBytes: () =>
      groups()
        .flat()
        .reduce((total, { size }) => total + size, 0),
    compute: byKernel(wholeKernel, () => ({ groups: groups(), encoding }), []),
  });
  const records = call.node(narrowSpec(files, concatenating([files])));
  files.name = records.name = String(paths);
  return records;
}
