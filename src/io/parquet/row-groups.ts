import { closeSync } from "node:fs";
import { type InputFile, openInput } from "../bytes.js";
import { listFiles } from "../paths.js";
import { leavesOf, withColumns } from "./fields.js";
import { chunkOf, damaged, type Extent, type ParquetFile, readFooter, rowsOf } from "./footer.js";

/** A run of rows in one row group. It is small, since every task's plan holds them all. */
export interface ParquetSplit {
  readonly file: ParquetFile;
  readonly groupAt: Extent;
  /** Counted from the start of the row group. */
  readonly firstRow: number;
  readonly rows: number;
  /** The top-level columns that a row has, if not all. */
  readonly columns: readonly string[] | undefined;
  /** Of those columns. */
  readonly decodedBytes: number;
}

/** One split for each row group that has rows. */
export function planRowGroups(paths: string | readonly string[], columns?: readonly string[]): ParquetSplit[] {
  return listFiles(paths).flatMap((input) => rowGroupsOf(input, columns));
}

function rowGroupsOf(input: InputFile, columns?: readonly string[]): ParquetSplit[] {
  const descriptor = openInput(input);
  try {
    const { file, schema, groups } = readFooter(descriptor, input);
    const filled = groups.filter(({ group }) => rowsOf(group) > 0);
    // A save of no rows cannot know its columns, so none is missing from it.
    if (filled.length === 0) return [];
    const leaves = leavesOf(withColumns(schema, columns, input.path));
    return filled.map(({ group, at }) => ({
      file,
      groupAt: at,
      firstRow: 0,
      rows: rowsOf(group),
      columns,
      decodedBytes: leaves.reduce((total, leaf) => total + chunkOf(group, leaf, file).decodedBytes, 0),
    }));
  } catch (error) {
    throw damaged(input.path, error);
  } finally {
    closeSync(descriptor);
  }
}
