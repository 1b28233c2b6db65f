import type { Column } from "../../columns/column.js";
import { demandOfField } from "../../columns/demand.js";
import type { Invocation } from "../../graph/kernel.js";
import type { FileSplit } from "../../io/splits.js";
import { type FilterArgs, isRuledOut } from "../../io/tables/folder-filters.js";
import type { BadRowOptions, Skipped } from "../../io/text/bad-rows.js";
import type { RecordScan } from "../../io/text/record-scan.js";
import { countingText } from "./text.js";

export interface RecordArgs<Options extends BadRowOptions = BadRowOptions> extends FilterArgs {
  splits: FileSplit[];
  options: Options;
  /** Names its {@link RecordCounters}: the id of the RDD that the user was given. */
  id: number;
  skipsId: number;
}

/** Each is a sum over the splits that have named columns, so `columnsRead / splits` is the number for one. */
export type RecordCounters = Record<"splits" | "columns" | "columnsRead", number>;

/** Runs a reader of records, and counts the columns that it reads and the rows that it skips. */
export function* scanRecords(
  { args, demand, conditions, partition, task }: Invocation<RecordArgs, unknown>,
  read: (scan: RecordScan) => Iterable<Column>,
): Generator<Column, void> {
  // A list's items have no names to ask about.
  const isLists = "header" in args.options && args.options.header === false;
  if (!isLists && isRuledOut(args.splits[partition].folderValues, conditions, args)) return;
  const skipped: Skipped = { count: 0 };
  function onColumns(names: readonly string[]): void {
    const columnsRead = names.filter((name) => demandOfField(demand, name) !== "none").length;
    const counters: RecordCounters = { splits: 1, columns: names.length, columnsRead };
    for (const [name, amount] of Object.entries(counters)) task.count(args.id, name, amount);
  }
  try {
    yield* countingText(read({ demand, skipped, onColumns }), task);
  } finally {
    // The whole note is the counter's name, so a split that a job reads twice does not count twice.
    if (skipped.count > 0 || skipped.blank) task.count(args.skipsId, JSON.stringify({ ...skipped, partition }), 1);
  }
}
