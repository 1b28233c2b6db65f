import { statSync } from "node:fs";
import { crc32 } from "node:zlib";
import { MB } from "../support/byte-sizes.js";
import { sumOf } from "../support/sums.js";
import type { Arena } from "./arena.js";
import { type BlockFile, readBlock } from "./block-file.js";
import { removeFile } from "./removal.js";

/** Where the blocks of one task are: in the arena as far as they fitted, and otherwise in one file. */
export interface TaskOutput {
  /** {@link FIELDS} numbers a block, ordered by partition and then as written. */
  readonly index: Float64Array;
  /** The runs of the arena that it holds, as `[offset, bytes]`. */
  readonly extents: readonly (readonly [number, number])[];
  readonly path: string;
  /** Of all its blocks, and of those in the file. */
  readonly bytes: number;
  readonly fileBytes: number;
}

const [PARTITION, OFFSET, LENGTH, CHECKSUM, FIELDS] = [0, 1, 2, 3, 4];
/** Stands in place of a checksum, which only blocks on disk need. */
const IN_ARENA = -1;
const LARGEST_EXTENT = 1 * MB;

export class TaskOutputWriter {
  readonly #arena: Arena | undefined;
  readonly #owner: number;
  readonly #file: BlockFile;
  readonly #entries: number[] = [];
  readonly #extents: [number, number][] = [];
  #extent: Uint8Array = new Uint8Array(0);
  #used = 0;
  #bytes = 0;
  #isArenaFull = false;

  /** With no arena, everything goes to the file. */
  constructor(arena: Arena | undefined, owner: number, file: BlockFile) {
    this.#arena = arena;
    this.#owner = owner;
    this.#file = file;
  }

  add(partition: number, block: Uint8Array): void {
    this.#bytes += block.length;
    if (this.#used + block.length <= this.#extent.length || this.#claimExtent(block.length)) {
      this.#extent.set(block, this.#used);
      this.#entries.push(partition, this.#extent.byteOffset + this.#used, block.length, IN_ARENA);
      // Copies between shared and private memory are fast only when both ends are aligned.
      this.#used += (block.length + 7) & ~7;
    } else {
      this.#entries.push(partition, this.#file.append(block), block.length, crc32(block));
    }
  }

  close(): TaskOutput {
    this.#file.close();
    this.#trimExtent();
    const { path, bytes: fileBytes } = this.#file;
    return { index: sortByPartition(this.#entries), extents: this.#extents, path, bytes: this.#bytes, fileBytes };
  }

  #claimExtent(needed: number): boolean {
    const arena = this.#arena;
    if (arena === undefined || this.#isArenaFull) return false;
    const least = arena.wholePages(needed);
    let bytes = arena.wholePages(Math.max(needed, Math.min(LARGEST_EXTENT, 2 * this.#extent.length)));
    this.#trimExtent();
    let offset = arena.claim(this.#owner, bytes);
    // What eviction frees is scattered, so a short run may be there when a long one is not.
    if (offset < 0 && least < bytes) [offset, bytes] = [arena.claim(this.#owner, least), least];
    this.#isArenaFull = offset < 0;
    if (this.#isArenaFull) return false;
    this.#extents.push([offset, bytes]);
    this.#extent = arena.view(offset, bytes);
    this.#used = 0;
    return true;
  }

  #trimExtent(): void {
    const last = this.#extents.at(-1);
    if (last === undefined || this.#arena === undefined) return;
    const kept = this.#arena.wholePages(this.#used);
    this.#arena.free(last[0] + kept, last[1] - kept);
    last[1] = kept;
    this.#extent = this.#extent.subarray(0, kept);
  }
}

/** A counting sort, which keeps each partition's blocks in order. */
function sortByPartition(entries: readonly number[]): Float64Array {
  let [least, most] = [Infinity, 0];
  for (let at = PARTITION; at < entries.length; at += FIELDS) {
    least = Math.min(least, entries[at]);
    most = Math.max(most, entries[at]);
  }
  const starts = new Uint32Array(Math.max(0, most - least) + 2);
  for (let at = PARTITION; at < entries.length; at += FIELDS) starts[entries[at] - least + 1] += FIELDS;
  for (let slot = 1; slot < starts.length; slot++) starts[slot] += starts[slot - 1];
  const index = new Float64Array(entries.length);
  for (let at = 0; at < entries.length; at += FIELDS) {
    const slot = entries[at + PARTITION] - least;
    for (let field = 0; field < FIELDS; field++) index[starts[slot]++] = entries[at + field];
  }
  return index;
}

/** The blocks of one partition, in the order of the outputs. A block in the arena is not copied. */
export function* readPartition(arena: Arena, outputs: readonly TaskOutput[], partition: number): Generator<Uint8Array> {
  for (const { index, path } of outputs) {
    for (let at = firstEntryOf(index, partition); at < index.length && index[at] === partition; at += FIELDS) {
      yield blockAt(arena, index, at, path);
    }
  }
}

function blockAt(arena: Arena, index: Float64Array, at: number, path: string): Uint8Array {
  const checksum = index[at + CHECKSUM];
  return checksum === IN_ARENA
    ? arena.view(index[at + OFFSET], index[at + LENGTH])
    : readBlock(path, index[at + OFFSET], index[at + LENGTH], checksum);
}

function firstEntryOf(index: Float64Array, partition: number): number {
  let low = 0;
  for (let high = index.length / FIELDS; low < high; ) {
    const middle = (low + high) >>> 1;
    if (index[middle * FIELDS + PARTITION] < partition) low = middle + 1;
    else high = middle;
  }
  return low * FIELDS;
}

export function discardOutput(arena: Arena, output: TaskOutput): void {
  for (const [offset, bytes] of output.extents) arena.free(offset, bytes);
  if (output.fileBytes > 0) removeFile(output.path);
}

export function memoryBytesOf({ extents }: TaskOutput): number {
  return sumOf(extents, ([, bytes]) => bytes);
}

/** A quick look, which finds a file that is gone or cut short. */
export function looksWhole({ path, fileBytes }: TaskOutput): boolean {
  return fileBytes === 0 || statSync(path, { throwIfNoEntry: false })?.size === fileBytes;
}

/** The same for the same blocks, wherever they are. It needs no file, so a lost output has one too. */
export function fingerprintOf(arena: Arena, { index, path }: TaskOutput): number {
  const summary = new Uint32Array((2 * index.length) / FIELDS);
  for (let at = 0, to = 0; at < index.length; at += FIELDS) {
    summary[to++] = index[at + PARTITION];
    summary[to++] = index[at + CHECKSUM] === IN_ARENA ? crc32(blockAt(arena, index, at, path)) : index[at + CHECKSUM];
  }
  return crc32(summary);
}

/** A copy of an output: in the arena as far as it fits if there is an owner for its pages, and otherwise in the file. */
export function moveOutput(
  arena: Arena,
  { index, path }: TaskOutput,
  owner: number | undefined,
  file: BlockFile,
): TaskOutput {
  const writer = new TaskOutputWriter(owner === undefined ? undefined : arena, owner ?? 0, file);
  try {
    for (let at = 0; at < index.length; at += FIELDS)
      writer.add(index[at + PARTITION], blockAt(arena, index, at, path));
    return writer.close();
  } catch (error) {
    discardOutput(arena, writer.close());
    removeFile(file.path);
    throw error;
  }
}
