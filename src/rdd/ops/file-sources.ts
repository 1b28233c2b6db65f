import { byKernel, concatenating } from "../../graph/compute.js";
import { defineKernel, type Kernel, type TaskContext } from "../../graph/kernel.js";
import type { Node } from "../../graph/node.js";
import { CHUNK_BYTES, isGzip } from "../../io/bytes.js";
import { type CsvSplit, checkCsvOptions, planCsv, readCsv } from "../../io/csv.js";
import { encodingNamed } from "../../io/encodings.js";
import { type FileSplit, planSplits } from "../../io/splits.js";
import { readLines } from "../../io/text.js";
import { rowBytes } from "../../storage/block-builder.js";
import { expand, type Rows, rows } from "../../support/batch.js";
import { aBoolean, aName, aPositiveCount, type Check } from "../../support/checks.js";
import { onBehalfOf } from "../../support/errors.js";
import type { Call } from "../call.js";
import { narrowSpec } from "./narrow.js";

/**
 * A file, a folder or a glob, or a list of them.
 * @group Files
 */
export type Paths = string | readonly string[];

/**
 * Options of {@link Context.textFile}.
 * @group Files
 */
export interface TextFileOptions {
  /** Large files are split into at least this many partitions. The default is the context's parallelism. */
  readonly minPartitions?: number | undefined;
  /** The WHATWG name of the files' encoding. The default is UTF-8. */
  readonly encoding?: string | undefined;
}

/**
 * Options of {@link Context.csvFile}.
 * @group Files
 */
export interface CsvFileOptions extends TextFileOptions {
  /** The character between fields. */
  readonly delimiter?: string | undefined;
  /** Whether the first row names the columns, as it does by default. Without one, rows are arrays. */
  readonly header?: boolean | undefined;
}

const somePaths: Check = {
  expects: "a path or glob, or a list of them",
  test: (value) => aName.test(value) || (Array.isArray(value) && value.length > 0 && value.every(aName.test)),
};

const TEXT_CHECKS = { minPartitions: aPositiveCount, encoding: aName };

/** A reader gives one batch for each chunk of text, which is longer only if a row is. */
function asRows(task: TaskContext): (values: unknown[]) => Rows[] {
  return (values) => {
    const batch = rows(values);
    task.textRead += Math.max(CHUNK_BYTES, values.length <= 2 ? values.length * rowBytes(batch) : 0);
    return [batch];
  };
}

function unzips({ splits }: { splits: FileSplit[] }, partition: number): boolean {
  return isGzip(splits[partition].path);
}

const textKernel = defineKernel<{ splits: FileSplit[]; encoding: string | undefined }, "rows">(
  "textFile",
  "rows",
  ({ args, partition, task }) => expand(readLines(args.splits[partition], args), asRows(task)),
  unzips,
);

const csvKernel = defineKernel<{ splits: CsvSplit[] }, "rows">(
  "csvFile",
  "rows",
  ({ args, partition, task }) => expand(readCsv(args.splits[partition]), asRows(task)),
  unzips,
);

/** Spark's pair of nodes for a file. The files are listed when the partitions are first needed, not at the call. */
function fileSource<Args extends { splits: FileSplit[] }>(
  call: Call,
  paths: Paths,
  kernel: Kernel<Args>,
  plan: () => Args,
): Node {
  call.check("the path", paths, somePaths);
  let planned: Args | undefined;
  const args = (): Args => {
    planned ??= onBehalfOf(call.site, plan);
    return planned;
  };
  const compute = byKernel(kernel, args, []);
  const sourceBytes = (): number => args().splits.reduce((total, { start, end }) => total + end - start, 0);
  const files = call.node({
    className: "HadoopRDD",
    edges: [],
    partitions: () => args().splits.length,
    sourceBytes,
    compute,
  });
  const records = call.node(narrowSpec(files, concatenating([files])));
  files.name = records.name = String(paths);
  return records;
}

export function textFile(call: Call, paths: Paths, given?: number | TextFileOptions): Node {
  const options = call.options(typeof given === "number" ? { minPartitions: given } : given, TEXT_CHECKS);
  const { minPartitions = call.engine.settings.parallelism, encoding } = options;
  onBehalfOf(call.site, () => encodingNamed(encoding));
  return fileSource(call, paths, textKernel, () => ({ splits: planSplits(paths, minPartitions), encoding }));
}

export function csvFile(call: Call, paths: Paths, given?: number | CsvFileOptions): Node {
  const checks = { ...TEXT_CHECKS, delimiter: aName, header: aBoolean };
  const options = call.options<CsvFileOptions>(typeof given === "number" ? { minPartitions: given } : given, checks);
  const { minPartitions = call.engine.settings.parallelism } = options;
  onBehalfOf(call.site, () => checkCsvOptions(options));
  return fileSource(call, paths, csvKernel, () => ({ splits: planCsv(paths, minPartitions, options) }));
}
