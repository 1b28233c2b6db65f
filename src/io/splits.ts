import { isGzip } from "./bytes.js";
import { type InputFile, listFiles } from "./paths.js";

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
export function planSplits(paths: string | readonly string[], minPartitions: number): FileSplit[] {
  const files = listFiles(paths);
  const total = files.reduce((sum, file) => sum + file.size, 0);
  const splitSize = Math.max(1, Math.min(Math.floor(total / Math.max(1, minPartitions)), LARGEST_SPLIT));
  return files.flatMap((file) => cutFile(file, isGzip(file.path) ? file.size : splitSize));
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
