import type { Job } from "../../graph/job.js";
import type { Node } from "../../graph/node.js";
import { isGzip } from "../../io/bytes.js";
import { Destination } from "../../io/destination.js";
import type { Sink, Written } from "../../kernels/files/sinks.js";
import { aBoolean, aName, aSignal, oneOf } from "../../support/checks.js";
import { describeSite } from "../../support/errors.js";
import type { Call } from "../call.js";
import { finishing, gatherRows } from "../ops/actions.js";
import { neighbours } from "../ops/repartitioning.js";
import type { ActionOptions } from "../types.js";

/**
 * Options of every save.
 * @group Files
 */
export interface SaveOptions extends ActionOptions {
  /** Replaces a file, or a folder that holds nothing but an earlier save. The old output stays until the new is whole. */
  readonly overwrite?: boolean | undefined;
  /** Makes the path one file, and not a folder with a file for each partition. */
  readonly singleFile?: boolean | undefined;
  /** The default is none, except for a single file whose name ends in `.gz`. */
  readonly compression?: "gzip" | undefined;
}

export const SAVE_CHECKS = { overwrite: aBoolean, singleFile: aBoolean, compression: oneOf("gzip"), signal: aSignal };

/** Saves with options that have been checked, and the format's own settings, which are plain data. */
export type Save<Settings> = (
  call: Call,
  node: Node,
  path: string,
  options: SaveOptions,
  settings: Settings,
) => Promise<void>;

export function savingTo<Settings, Layout>({
  format,
  surveyKernel,
  writeKernel,
}: Sink<Settings, Layout>): Save<Settings> {
  const { survey } = format;
  async function layoutOf(call: Call, job: Job, node: Node): Promise<Layout> {
    if (survey === undefined) return undefined as Layout;
    job.keep(node);
    const layouts = await gatherRows<Layout>(job, finishing(call, node, surveyKernel, {}));
    return layouts.reduce((earlier, later) => survey.merge(earlier, later), survey.empty());
  }

  return (call, node, path, { overwrite = false, singleFile = false, compression, signal }, settings) => {
    call.check("the path", path, aName);
    return call.run(node, { signal }, async (job) => {
      const destination = new Destination(path, { overwrite, singleFile });
      try {
        const isZipped = !format.compressesItself && (compression === "gzip" || (singleFile && isGzip(path)));
        const where = {
          folder: destination.open(),
          destination: destination.path,
          isGzip: isZipped,
          isJoined: singleFile,
        };
        const layout = await layoutOf(call, job, node);
        const source = singleFile && (!format.canBeJoined || node.partitions === 0) ? asOnePartition(call, node) : node;
        const written = await gatherRows<Written>(
          job,
          finishing(call, source, writeKernel, { settings, layout, ...where }),
        );
        const files = written.map(({ file }) => file);
        if (singleFile) await destination.commitFile(files, job.signal);
        else destination.commitFolder(files, isZipped ? ".gz" : "");
        const changes = written.reduce((total, each) => total + each.changes, 0);
        if (changes > 0) call.engine.warn(`${describeSite(call.site)}: ${format.describeChanges?.(changes)}`);
      } finally {
        destination.close();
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
