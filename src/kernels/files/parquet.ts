import { defineKernel } from "../../graph/kernel.js";
import type { Decimals } from "../../io/parquet/decimals.js";
import { readSplit, type ScanSummary } from "../../io/parquet/read.js";
import type { ParquetSplit } from "../../io/parquet/row-groups.js";

import { typedBatchRows } from "../../storage/workspace.js";

export interface ParquetArgs {
  splits: ParquetSplit[];
  decimals: Decimals;
  /** Names its counters: the id of the RDD that `parquetFile` gave. */
  id: number;
}

/** A source's counters. Each is a sum over its row groups, so `columnsRead / rowGroups` is the number for one. */
export type ParquetCounters = Record<
  "rowGroups" | "columns" | "columnsRead" | "rowGroupsSkipped" | "rowsSkipped" | "rowsDroppedEarly",
  number
>;

export const parquetKernel = defineKernel<ParquetArgs, "columns">(
  "parquetFile",
  "columns",
  ({ args, partition, demand, conditions, task }) => {
    const split = args.splits[partition];
    function onOpen({ columns, columnsRead, isSkipped }: ScanSummary): void {
      const [rowGroupsSkipped, rowsSkipped] = isSkipped ? [1, split.rows] : [0, 0];
      const counters: Partial<ParquetCounters> = { rowGroups: 1, columns, columnsRead, rowGroupsSkipped, rowsSkipped };
      for (const [name, amount] of Object.entries(counters)) task.count(args.id, name, amount);
    }
    const onDropped = (count: number): void => task.count(args.id, "rowsDroppedEarly", count);
    const batchRows = (): number => typedBatchRows(task);
    return readSplit(split, { decimals: args.decimals, demand, conditions, batchRows, onOpen, onDropped });
  },
);
