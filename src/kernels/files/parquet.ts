import type { UnreadRows } from "../../columns/unread-rows.js";
import { defineKernel, type Invocation } from "../../graph/kernel.js";
import { conditionsBeforeWidening, conform } from "../../io/parquet/conforming.js";
import type { RowType } from "../../io/parquet/merged-types.js";
import { readSplit, type ScanSummary } from "../../io/parquet/read.js";
import { type ParquetShare, type ParquetSplit, splitsOfShare } from "../../io/parquet/row-groups.js";
import type { Decimals } from "../../io/parquet/values/decimals.js";
import { conditionsWithin, withFolderColumns } from "../../io/tables/folder-columns.js";
import { type FilterArgs, isRuledOut } from "../../io/tables/folder-filters.js";
import { typedBatchRows } from "../../storage/workspace.js";

export interface ParquetArgs extends FilterArgs {
  splits: (ParquetSplit | ParquetShare)[];
  /** Set for `mergeSchema`. */
  merged: RowType | undefined;
  decimals: Decimals;
  /** Names its counters: the id of the RDD that `parquetFile` gave. */
  id: number;
}

/** A source's counters. Each is a sum over its row groups, so `columnsRead / rowGroups` is the number for one. */
export type ParquetCounters = Record<
  "rowGroups" | "columns" | "columnsRead" | "rowGroupsSkipped" | "rowsSkipped" | "rowsDroppedEarly",
  number
>;

export const parquetKernel = defineKernel<ParquetArgs, "columns">("parquetFile", "columns", function* (invocation) {
  const { args, partition, conditions } = invocation;
  const planned = args.splits[partition];
  const { merged } = args;
  const { path, folderValues } = planned.file;
  const named = {
    ...planned.file,
    folderValues: folderValues?.filter(([name]) => planned.columns?.includes(name) ?? true),
  };
  if (isRuledOut(named.folderValues, conditions, args)) return;
  for (const split of "share" in planned ? splitsOfShare(planned, merged !== undefined) : [planned]) {
    for (const unread of scan(split, invocation)) {
      const read: UnreadRows["read"] = (demand, rows) => {
        const stored = unread.read(demand, rows);
        return withFolderColumns(merged ? conform(stored, merged, demand, path) : stored, named, demand);
      };
      yield merged || folderValues ? { ...unread, read } : unread;
    }
  }
});

function scan(
  split: ParquetSplit,
  { args, demand, conditions: all, task }: Invocation<ParquetArgs, unknown>,
): Iterable<UnreadRows> {
  function onOpen({ columns, columnsRead, isSkipped }: ScanSummary): void {
    const [rowGroupsSkipped, rowsSkipped] = isSkipped ? [1, split.rows] : [0, 0];
    const counters: Partial<ParquetCounters> = { rowGroups: 1, columns, columnsRead, rowGroupsSkipped, rowsSkipped };
    for (const [name, amount] of Object.entries(counters)) task.count(args.id, name, amount);
  }
  const onDropped = (count: number): void => task.count(args.id, "rowsDroppedEarly", count);
  const batchRows = (): number => typedBatchRows(task);
  const own = conditionsWithin(split.file, all);
  const conditions = args.merged ? conditionsBeforeWidening(args.merged, own) : own;
  return readSplit(split, { decimals: args.decimals, demand, conditions, batchRows, onOpen, onDropped });
}
