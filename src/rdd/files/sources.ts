import { byKernel, concatenating } from "../../graph/compute.js";
import type { Kernel } from "../../graph/kernel.js";
import type { Node, NodeSpec, Read } from "../../graph/node.js";
import type { FileSplit } from "../../io/splits.js";
import type { InputFile } from "../../io/stores/store.js";
import { withoutSecrets } from "../../io/stores/urls.js";
import { aName, aPositiveCount, type Check } from "../../support/checks.js";
import { onBehalfOf } from "../../support/errors.js";
import { sumOf } from "../../support/sums.js";
import type { Call } from "../call.js";
import { narrowSpec } from "../transformations/narrow.js";
import { noteIfRemote } from "./listing-ahead.js";

/**
 * A file, a folder or a glob, as text or a `file:` or `s3:` URL; a file at an `https:` or `http:` URL; or a list of them.
 * @group Files
 */
export type Paths = string | URL | readonly (string | URL)[];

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

/** Where a source takes options, a number stands for `minPartitions`, as in Spark. */
export function asOptions<Options>(given: Options | number): Options | { readonly minPartitions: number } {
  return typeof given === "number" ? { minPartitions: given } : given;
}

export const aPath: Check = { expects: aName.expects, test: (value) => aName.test(value) || value instanceof URL };

const somePaths: Check = {
  expects: "a path or glob, or a list of them",
  test: (value) => aPath.test(value) || (Array.isArray(value) && value.length > 0 && value.every(aPath.test)),
};

export const TEXT_CHECKS = { minPartitions: aPositiveCount, encoding: aName };

/** What a source's first node has in place of the usual. */
type Refine<Args> = (args: () => Args) => Partial<Pick<NodeSpec, "className" | "compute" | "skips">>;

/** A source whose partitions are ranges of bytes. */
export function fileSource<Args extends { splits: FileSplit[] }>(
  call: Call,
  paths: Paths,
  kernel: Kernel<Args>,
  plan: () => Args,
  reads?: (args: Args, partition: number) => readonly Read[],
  refine?: Refine<Args>,
): Node {
  return splitSource(call, paths, kernel, plan, ({ start, end }) => end - start, reads, refine);
}

/** A source whose partitions are groups of whole files. */
export function wholeFileSource<Args extends { splits: InputFile[][] }>(
  call: Call,
  paths: Paths,
  kernel: Kernel<Args>,
  plan: () => Args,
  className: string,
): Node {
  const bytesOf = (files: InputFile[]): number => sumOf(files, ({ size }) => size);
  return splitSource(call, paths, kernel, plan, bytesOf, undefined, () => ({ className }));
}

function isOfTable(split: unknown): boolean {
  const { file = split } = split as { file?: InputFile };
  return (file as InputFile).folderValues !== undefined;
}

/** Spark's pair of nodes for a file. The files are listed when the partitions are first needed, not at the call. */
export function splitSource<Args extends { splits: unknown[] }>(
  call: Call,
  paths: Paths,
  kernel: Kernel<Args>,
  plan: () => Args,
  bytesOf: (split: Args["splits"][number]) => number,
  reads: (args: Args, partition: number) => readonly Read[] = () => [],
  refine?: Refine<Args>,
): Node {
  call.check("the path", withoutSecrets(paths), somePaths);
  let planned: Args | undefined;
  const args = (): Args => {
    planned ??= onBehalfOf(call.site, plan);
    return planned;
  };
  const compute = byKernel(kernel, args, (partition) => reads(args(), partition));
  const sourceBytes = (): number => sumOf(args().splits, bytesOf);
  const files = call.node({
    className: "HadoopRDD",
    edges: [],
    partitions: () => args().splits.length,
    sourceBytes,
    readsTable: () => args().splits.some(isOfTable),
    compute,
    ...refine?.(args),
  });
  const records = call.node(narrowSpec(files, concatenating([files])));
  files.name = records.name = String(withoutSecrets(paths));
  noteIfRemote(files, paths, args);
  return records;
}
