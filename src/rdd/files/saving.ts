import type { Job } from "../../graph/job.js";
import type { Node } from "../../graph/node.js";
import { compressionNamedBy, EXTENSIONS } from "../../io/compression/kinds.js";
import { storeOf } from "../../io/stores/store-of.js";
import { withoutSecrets } from "../../io/stores/urls.js";
import type { Sink, Written } from "../../kernels/files/sinks.js";
import { aBoolean, aName, aSignal, type Check, oneOf } from "../../support/checks.js";
import { describeSite, show } from "../../support/errors.js";
import { sumOf } from "../../support/sums.js";
import { finishing, gatherRows } from "../actions/collecting.js";
import type { Call } from "../call.js";
import { neighbours } from "../transformations/repartitioning.js";
import type { ActionOptions } from "../types.js";
import { aPath } from "./sources.js";

/**
 * Options of every save.
 * @group Files
 */
export interface SaveOptions extends ActionOptions {
  /** Replaces a file, or a folder that holds nothing but an earlier save. The old output stays until the new is whole. */
  readonly overwrite?: boolean | undefined;
  /** Makes the path one file, and not a folder with a file for each partition. */
  readonly singleFile?: boolean | undefined;
  /** The default is none, except for a single file whose name ends in `.gz` or `.zst`. Object files take only gzip. */
  readonly compression?: "gzip" | "zstd" | undefined;
}

/**
 * Options of the saves whose rows have columns.
 * @group Files
 */
export interface SaveTableOptions extends SaveOptions {
  /** Puts each row in a folder such as `year=2024/month=1`, which then holds those fields in its place. */
  readonly partitionBy?: readonly string[] | undefined;
}

export const SAVE_CHECKS = {
  overwrite: aBoolean,
  singleFile: aBoolean,
  compression: oneOf("gzip", "zstd"),
  signal: aSignal,
};

const someFields: Check = {
  expects: 'a list of different field names, such as ["year"]',
  test: (value) => Array.isArray(value) && value.every(aName.test) && new Set(value).size === value.length,
};

export const TABLE_SAVE_CHECKS = { ...SAVE_CHECKS, partitionBy: someFields };

/** Saves with options that have been checked, and the format's own settings, which are plain data. */
export type Save<Settings> = (
  call: Call,
  node: Node,
  path: string | URL,
  options: SaveTableOptions,
  settings: Settings,
) => Promise<void>;

export function savingTo<Settings, Layout>({
  format,
  surveyKernel,
  writeKernel,
}: Sink<Settings, Layout>): Save<Settings> {
  const { survey } = format;
  async function layoutOf(call: Call, job: Job, node: Node, partitionBy: readonly string[]): Promise<Layout> {
    if (survey === undefined) return undefined as Layout;
    job.keep(node);
    const layouts = await gatherRows<Layout>(job, finishing(call, node, surveyKernel, { partitionBy }));
    return layouts.reduce((earlier, later) => survey.merge(earlier, later), survey.empty());
  }

  return (call, node, path, options, settings) => {
    const { overwrite = false, singleFile = false, signal } = options;
    const partitionBy = [...(options.partitionBy ?? [])];
    call.check("the path", withoutSecrets(path), aPath);
    if (singleFile && partitionBy.length > 0)
      throw call.refuse("partitionBy makes folders, so it cannot go with singleFile. Drop one of them.");
    const named = singleFile && !format.compressesItself ? compressionNamedBy(String(path)) : undefined;
    const compression = options.compression ?? (named === "gzip" || named === "zstd" ? named : undefined);
    if (named && named !== compression) {
      const remedy = 'End the name in ".gz" for gzip or ".zst" for zstd';
      throw call.refuse(
        `${show(String(withoutSecrets(path)))} is named as ${named} files are, but would not be one. ${remedy}.`,
      );
    }
    const ofFormat = (partitionBy.length > 0 && format.extension) || "";
    const extension = ofFormat + (compression && !format.compressesItself ? EXTENSIONS[compression] : "");
    return call.run(node, { signal }, async (job) => {
      const destination = await storeOf(path).destination(path, { overwrite, singleFile });
      try {
        const where = {
          staging: destination.open(),
          destination: destination.path,
          compression,
          partitionBy,
          singleFile,
          extension,
        };
        const layout = await layoutOf(call, job, node, partitionBy);
        const canBeJoined = format.canBeJoined && destination.joinsDrafts;
        const source = singleFile && (!canBeJoined || node.partitions === 0) ? asOnePartition(call, node) : node;
        const written = await gatherRows<Written>(
          job,
          finishing(call, source, writeKernel, { settings, layout, ...where }),
        );
        await destination.commit(written, job.signal);
        const changes = sumOf(written, (each) => each.changes);
        if (changes > 0) call.engine.warn(`${describeSite(call.site)}: ${format.describeChanges?.(changes)}`);
      } finally {
        const leftOver = await destination.close();
        if (leftOver) call.engine.warn(`${describeSite(call.site)}: ${leftOver}`);
      }
    });
  };
}

function asOnePartition(call: Call, node: Node): Node {
  const reads = neighbours(0, 1, node.partitions).map((partition) => ({ node, partition }));
  return call.hiddenNode({
    className: "CoalescedRDD",
    edges: [],
    partitions: 1,
    compute: { kind: "concat", reads: () => reads },
  });
}
