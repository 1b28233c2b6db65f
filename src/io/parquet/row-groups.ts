import { MB } from "../../support/byte-sizes.js";
import { sumOf } from "../../support/sums.js";
import { inTurn, openInput } from "../input-files.js";
import type { InputFile } from "../stores/store.js";
import { leavesOf, withColumns } from "./metadata/fields.js";
import { chunkOf, damaged, type Extent, type ParquetFile, readFooter, rowsOf } from "./metadata/footer.js";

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

/** One of some equal shares of a file whose footer has not been read, so that a filter on its folders may leave it unopened. */
export interface ParquetShare {
  readonly file: InputFile;
  readonly share: number;
  readonly shares: number;
  readonly columns: readonly string[] | undefined;
  /** A guess. */
  readonly decodedBytes: number;
}

export interface ParquetPlanOptions {
  readonly columns?: readonly string[] | undefined;
  /** Whether a file may lack some of the columns. */
  readonly isMerged?: boolean;
  readonly minPartitions?: number | undefined;
  /** Stands in for `minPartitions`, but only huge row groups are then split. */
  readonly parallelism?: number;
}

/** Other writers' row groups have about a million rows at most, unless they are told otherwise. */
const HUGE_GROUP_ROWS = 2 ** 21;
const SHARE_BYTES = 32 * MB;
const USUAL_PACKING = 4;

/** One split for each row group that has rows, or several if the partitions would be too few. */
export function planParquet(
  files: readonly InputFile[],
  options: ParquetPlanOptions = {},
): (ParquetSplit | ParquetShare)[] {
  const { columns, isMerged = false, minPartitions, parallelism = 1 } = options;
  const totalBytes = sumOf(files, ({ size }) => size);
  const shareBytes = Math.min(
    SHARE_BYTES,
    minPartitions ? totalBytes / minPartitions : Math.max(totalBytes / parallelism, SHARE_BYTES / 4),
  );
  const plain = inTurn(
    files.filter((file) => file.folderValues === undefined),
    "tail",
  );
  const groups = new Map(Array.from(plain, (file) => [file, rowGroupsOf(file, columns, isMerged)]));
  const wholes = files.flatMap((file): (ParquetSplit | ParquetShare)[] => {
    if (file.folderValues === undefined) return groups.get(file) ?? [];
    const shares = Math.max(1, Math.ceil(file.size / shareBytes) || 1);
    const decodedBytes = Math.ceil((USUAL_PACKING * file.size) / shares);
    return Array.from({ length: shares }, (_, share) => ({ file, share, shares, columns, decodedBytes }));
  });
  const totalRows = sumOf(wholes, (each) => ("rows" in each ? each.rows : 0));
  if (minPartitions !== undefined && wholes.length >= minPartitions && totalRows < HUGE_GROUP_ROWS) return wholes;
  return wholes.flatMap((each): (ParquetSplit | ParquetShare)[] => {
    if (!("rows" in each) || (minPartitions === undefined && each.rows < HUGE_GROUP_ROWS)) return [each];
    const pieces = Math.min(each.rows, Math.ceil((each.rows * (minPartitions ?? parallelism)) / totalRows));
    const edge = (piece: number): number => Math.floor((each.rows * piece) / pieces);
    return Array.from({ length: pieces }, (_, piece) => rowsBetween(each, edge(piece), edge(piece + 1)));
  });
}

function rowsBetween(group: ParquetSplit, from: number, to: number): ParquetSplit {
  return {
    ...group,
    firstRow: from,
    rows: to - from,
    decodedBytes: Math.ceil((group.decodedBytes * (to - from)) / group.rows),
  };
}

/** Whole row groups if there are enough to go round, and otherwise an equal part of the rows. */
export function splitsOfShare({ file, share, shares, columns }: ParquetShare, isMerged: boolean): ParquetSplit[] {
  const groups = rowGroupsOf(file, columns, isMerged);
  const total = sumOf(groups, ({ rows }) => rows);
  const [from, to] = [share, share + 1].map((edge) => Math.floor((total * edge) / shares));
  let end = 0;
  return groups.flatMap((group) => {
    const start = end;
    end += group.rows;
    if (groups.length >= shares) return start >= from && start < to ? [group] : [];
    const [first, last] = [Math.max(from, start), Math.min(to, end)];
    return first < last ? [rowsBetween(group, first - start, last - start)] : [];
  });
}

function rowGroupsOf(input: InputFile, named: readonly string[] | undefined, isMerged: boolean): ParquetSplit[] {
  const source = openInput(input);
  try {
    const { file, schema, groups } = readFooter(source, input);
    const filled = groups.filter(({ group }) => rowsOf(group) > 0);
    // A save of no rows cannot know its columns, so none is missing from it.
    if (filled.length === 0) return [];
    const isStored = (name: string): boolean =>
      !input.folderValues?.some(([column]) => column === name) &&
      (!isMerged || schema.children.some((child) => child.name === name));
    const columns = named?.filter(isStored);
    const leaves = leavesOf(withColumns(schema, columns, input.path));
    return filled.map(({ group, at }) => ({
      file,
      groupAt: at,
      firstRow: 0,
      rows: rowsOf(group),
      columns,
      decodedBytes: sumOf(leaves, (leaf) => chunkOf(group, leaf, file).decodedBytes),
    }));
  } catch (error) {
    throw damaged(input.path, error);
  } finally {
    source.close();
  }
}
