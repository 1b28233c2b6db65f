import type { Node } from "../../graph/node.js";
import { mergedType } from "../../io/parquet/merged-types.js";
import { planParquet } from "../../io/parquet/row-groups.js";
import { type ParquetArgs, parquetKernel } from "../../kernels/files/parquet.js";
import { SINKS } from "../../kernels/files/sinks.js";
import { aBoolean, aPositiveCount, aString, type Check, oneOf } from "../../support/checks.js";
import type { Call } from "../call.js";
import { type SaveTableOptions, savingTo, TABLE_SAVE_CHECKS } from "./saving.js";
import { asOptions, type Paths, splitSource } from "./sources.js";
import { someTypes, type TableOptions, tableLister } from "./tables.js";

/**
 * Options of {@link Context.parquetFile}.
 * @group Files
 */
export interface ParquetFileOptions<Column extends string = string> extends TableOptions {
  /** Row groups are split until there are at least this many partitions. By default only huge ones are. */
  readonly minPartitions?: number | undefined;
  /** Gives every row the columns of all the files, with `null` for those that its own lacks, and one type for each. */
  readonly mergeSchema?: boolean | undefined;
  /** The top-level columns to read. The others are not touched. */
  readonly columns?: readonly Column[] | undefined;
  /** By default a decimal is a number, and is refused if a number would show other digits. A string holds any. */
  readonly decimals?: "number" | "string" | undefined;
}

const someColumns: Check = {
  expects: "a list of column names",
  test: (value) => Array.isArray(value) && value.every(aString.test),
};

const PARQUET_CHECKS = {
  columns: someColumns,
  decimals: oneOf("number", "string"),
  minPartitions: aPositiveCount,
  mergeSchema: aBoolean,
  partitionTypes: someTypes,
};

export function parquetFile(call: Call, paths: Paths, given?: number | ParquetFileOptions): Node {
  const options = call.options<ParquetFileOptions>(asOptions(given), PARQUET_CHECKS);
  const { decimals = "number", mergeSchema: isMerged = false, minPartitions } = options;
  const columns = options.columns?.slice();
  const list = tableLister(paths, options.partitionTypes);
  function plan(): ParquetArgs {
    const files = list();
    const merged = isMerged ? mergedType(files, columns, decimals) : undefined;
    const splits = planParquet(files, {
      columns,
      isMerged,
      minPartitions,
      parallelism: call.engine.settings.parallelism,
    });
    return { splits, merged, decimals, id: node.id };
  }
  const node: Node = splitSource(call, paths, parquetKernel, plan, (split) => split.decodedBytes);
  return node;
}

const saveParquet = savingTo(SINKS.parquet);

export function saveAsParquet(call: Call, node: Node, path: string | URL, given?: SaveTableOptions): Promise<void> {
  const options = call.options(given, TABLE_SAVE_CHECKS);
  return saveParquet(call, node, path, options, { compression: options.compression });
}
