import type { Node } from "../../graph/node.js";
import { planRecords } from "../../io/binary.js";
import { groupFiles } from "../../io/text/whole-files.js";
import { binaryFilesKernel, binaryRecordsKernel } from "../../kernels/files/binary.js";
import { aPositiveCount } from "../../support/checks.js";
import type { Call } from "../call.js";
import { asOptions, fileSource, type Paths, wholeFileSource } from "./sources.js";

/**
 * Options of {@link Context.binaryFiles} and {@link Context.binaryRecords}.
 * @group Files
 */
export interface BinaryFileOptions {
  /** About how many partitions to make. The default is the context's parallelism. */
  readonly minPartitions?: number | undefined;
}

function partitionsOf(call: Call, given: number | BinaryFileOptions | undefined): number {
  const options = call.options(asOptions(given), {
    minPartitions: aPositiveCount,
  });
  return options.minPartitions ?? call.engine.settings.parallelism;
}

export function binaryFiles(call: Call, paths: Paths, given?: number | BinaryFileOptions): Node {
  const count = partitionsOf(call, given);
  return wholeFileSource(call, paths, binaryFilesKernel, () => ({ splits: groupFiles(paths, count) }), "BinaryFileRDD");
}

export function binaryRecords(
  call: Call,
  paths: Paths,
  recordLength: number,
  given?: number | BinaryFileOptions,
): Node {
  call.check("the length of a record", recordLength, aPositiveCount);
  const count = partitionsOf(call, given);
  return fileSource(call, paths, binaryRecordsKernel, () => ({
    splits: planRecords(paths, recordLength, count),
    recordLength,
  }));
}
