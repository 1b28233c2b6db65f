import type { Node } from "../../graph/node.js";
import type { ParquetCounters } from "../../kernels/files/parquet.js";
import type { RecordCounters } from "../../kernels/files/records.js";
import { describeWholeRows, type Scan, type WholeRows } from "../../optimizer/scans.js";
import type { Counters } from "../../support/counters.js";
import { shortSite } from "../../support/errors.js";
import type { SourceRecord } from "./job-record.js";

export interface SourceTrace {
  readonly record: SourceRecord;
  readonly files: Node;
  readonly wholeRows: WholeRows | undefined;
}

/** Finding out why rows were whole walks the job's graph, and a job may be a union of thousands of files. */
const MOST_EXPLAINED = 16;

/** The inner node that reads the files, if this is the RDD that `textFile` or its like gave. */
export function filesOf({ edges, site }: Node): Node | undefined {
  const parent = edges[0]?.parent;
  return parent?.site === site && parent.sourceBytes ? parent : undefined;
}

/** @param sources - RDDs that have {@link filesOf} */
export function sourceTraces(sources: readonly Node[], counters: Counters, scans: readonly Scan[]): SourceTrace[] {
  // A CSV file is read by hidden nodes, one of which only looks for quotes.
  const readers = scans.filter(
    ({ source: { compute, site } }) => "kernel" in compute && compute.kernel.name === site.operator,
  );
  const scanAt = new Map(readers.map((scan) => [scan.source.site, scan]));
  let explained = 0;
  return sources.flatMap((node) => {
    const files = filesOf(node);
    if (files === undefined) return [];
    const figures: Partial<ParquetCounters & RecordCounters> = counters.get(node.id) ?? {};
    const { rowGroups = 0, splits = 0, rowGroupsSkipped = 0, rowsSkipped = 0, rowsDroppedEarly = 0 } = figures;
    const usual = (sum = 0): number => Math.round(sum / Math.max(1, rowGroups + splits));
    const [columns, columnsRead] = [usual(figures.columns), usual(figures.columnsRead)];
    const isWhole = columns > 0 && columnsRead === columns;
    const wholeRows = isWhole && explained++ < MOST_EXPLAINED ? scanAt.get(node.site)?.whyWhole() : undefined;
    const record = {
      name: shortSite(node.site),
      path: files.name ?? "",
      columns,
      columnsRead,
      rowGroups,
      rowGroupsSkipped,
      rowsSkipped,
      rowsDroppedEarly,
      reason: wholeRows && describeWholeRows(wholeRows),
    };
    return { record, files, wholeRows };
  });
}
