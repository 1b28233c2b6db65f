import { sumOf } from "../support/sums.js";
import { compressionNamedBy } from "./compression/kinds.js";
import { listFiles, type PathList } from "./paths.js";
import type { InputFile } from "./stores/store.js";

/** The part of a file that one task reads. Plain data, so that it can travel to a worker. */
export interface FileSplit extends InputFile {
  /** Absolute. */
  readonly path: string;
  readonly start: number;
  readonly end: number;
  /** The size of the whole file when the split was planned. */
  readonly size: number;
}

/** Hadoop's block size on a local disk. */
const LARGEST_SPLIT = 32 * 1024 * 1024;
/** A file's last split may be this much larger than the others, which saves a tiny task. */
const LAST_SPLIT_SLACK = 1.1;

/** Cuts files into byte ranges where Spark would. A split never spans files, and an empty file has none. */
export function planSplits(paths: PathList, minPartitions: number): FileSplit[] {
  return splitFiles(listFiles(paths), minPartitions);
}

/** @param mostPieces - of any one file in a partitioned table */
export function splitFiles(files: readonly InputFile[], minPartitions: number, mostPieces = Infinity): FileSplit[] {
  const splitSize = splitSizeFor(files, minPartitions);
  return files.flatMap((file) => {
    const least = file.folderValues ? Math.ceil(file.size / mostPieces) : 0;
    return cutFile(file, compressionNamedBy(file.path) ? file.size : Math.max(least, splitSize));
  });
}

export function splitSizeFor(files: readonly InputFile[], minPartitions: number): number {
  const total = sumOf(files, (file) => file.size);
  return Math.max(1, Math.min(Math.floor(total / Math.max(1, minPartitions)), LARGEST_SPLIT));
}

export function cutFile(file: InputFile, splitSize: number): FileSplit[] {
  const { size } = file;
  const splits: FileSplit[] = [];
  for (let start = 0; start < size; ) {
    const end = (size - start) / splitSize > LAST_SPLIT_SLACK ? start + splitSize : size;
    splits.push({ ...file, start, end });
    start = end;
  }
  return splits;
}
