import type { Node } from "../../graph/node.js";
import { planRowGroups } from "../../io/parquet/row-groups.js";
import { parquetKernel } from "../../kernels/files/parquet.js";
import { SINKS } from "../../kernels/files/sinks.js";
import { aString, type Check, oneOf } from "../../support/checks.js";
import type { Call } from "../call.js";
import { SAVE_CHECKS, type SaveOptions, savingTo } from "./saving.js";
import { type Paths, splitSource } from "./sources.js";

/**
 * Options of {@link Context.parquetFile}.
 * @group Files
 */
export interface ParquetFileOptions<Column extends string = string> {
  /** The top-level columns to read. The others are not touched. */
  readonly columns?: readonly Column[] | undefined;
  /** By default a decimal is a number, and is refused if a number would show other digits. A string holds any. */
  readonly decimals?: "number" | "string" | undefined;
}

const someColumns: Check = {
  expects: "a list of column names",
  test: (value) => Array.isArray(value) && value.every(aString.test),
};

export function parquetFile(call: Call, paths: Paths, given?: ParquetFileOptions): Node {
  const options = call.options(given, { columns: someColumns, decimals: oneOf("number", "string") });
  const { decimals = "number" } = options;
  const columns = options.columns?.slice();
  const plan = () => ({ splits: planRowGroups(paths, columns), decimals, id: node.id });
  const node: Node = splitSource(call, paths, parquetKernel, plan, (split) => split.decodedBytes);
  return node;
}

const saveParquet = savingTo(SINKS.parquet);

export function saveAsParquet(call: Call, node: Node, path: string, given?: SaveOptions): Promise<void> {
  const options = call.options(given, SAVE_CHECKS);
  return saveParquet(call, node, path, options, { codec: options.compression === "gzip" ? "GZIP" : "SNAPPY" });
}
