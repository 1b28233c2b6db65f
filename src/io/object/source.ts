import { gunzipSync } from "node:zlib";
import { decodeBatch } from "../../codec/block.js";
import type { ClassTable } from "../../codec/class-table.js";
import type { Batch } from "../../columns/batch.js";
import type { Demand } from "../../columns/demand.js";
import { MB } from "../../support/byte-sizes.js";
import { sumOf } from "../../support/sums.js";
import { DamagedFrame, frameSize, readFrame } from "../block-frames.js";
import { inTurn, openInput } from "../input-files.js";
import { listFiles, type PathList } from "../paths.js";
import type { FileSplit } from "../splits.js";
import { changed } from "../stores/store.js";
import { damaged, HEADER, inspectObjectFile, isUnchanged, type ObjectFile, type SavedClass } from "./format.js";

const LARGEST_SPLIT = 32 * MB;

/** Whole frames of one file. */
export interface ObjectSplit extends FileSplit, Pick<ObjectFile, "compression" | "footerChecksum"> {
  /** Each class's token in the file, and its token in this program. */
  readonly tokens: readonly (readonly [saved: string, local: string])[];
}

export function planObjects(
  paths: PathList,
  minPartitions: number,
  localToken: (saved: SavedClass, path: string) => string,
): ObjectSplit[] {
  const files = Array.from(inTurn(listFiles(paths), "tail"), inspectObjectFile);
  const total = sumOf(files, ({ rowsEnd }) => rowsEnd - HEADER.length);
  const splitSize = Math.min(Math.ceil(total / minPartitions), LARGEST_SPLIT);
  return files.flatMap(({ path, size, stamp, remote, compression, footerChecksum, classes, offsets, rowsEnd }) => {
    const tokens = classes.map((saved) => [saved.token, localToken(saved, path)] as const);
    // A frame belongs to the split in which it starts.
    const splitOf = (offset: number): number => Math.floor((offset - HEADER.length) / splitSize);
    const starts = offsets.filter((offset, index) => index === 0 || splitOf(offset) > splitOf(offsets[index - 1]));
    const whole = { path, size, stamp, remote, compression, footerChecksum, tokens };
    return starts.map((start, index) => ({ ...whole, start, end: starts[index + 1] ?? rowsEnd }));
  });
}

export function* readObjects(split: ObjectSplit, local: ClassTable, demand: Demand = "all"): Generator<Batch, void> {
  const tokens = new Map(split.tokens);
  const classes: ClassTable = {
    tokenOf: (prototype) => local.tokenOf(prototype),
    prototypeOf(saved) {
      const token = tokens.get(saved);
      if (token === undefined) throw new DamagedFrame("a row's class is missing from its footer");
      return local.prototypeOf(token);
    },
  };
  const file = openInput(split);
  try {
    if (!isUnchanged(file, split)) throw changed(split.path, "has been replaced");
    const [source] = file.ranges([[split.start, split.end]]);
    for (let at = split.start; at < split.end; ) {
      const frame = readFrame(source, at, split.end);
      at += frameSize(frame);
      yield decodeBatch(split.compression ? gunzipSync(frame) : frame, classes, demand);
    }
  } catch (error) {
    throw error instanceof DamagedFrame ? damaged(split.path, error) : error;
  } finally {
    file.close();
  }
}
