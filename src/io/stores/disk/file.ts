import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { hostname } from "node:os";
import { crc32 } from "node:zlib";
import { type ByteRange, type ByteSource, changed, type InputFile, type OpenFile } from "../store.js";
import { unreadable } from "./errors.js";

const STAMPED_BYTES = 4096;

/** The system reads ahead by itself, so a range needs nothing of its own. */
export class DiskFile implements OpenFile {
  readonly #descriptor: number;
  readonly #listed: InputFile;

  constructor(listed: InputFile) {
    this.#listed = listed;
    this.#descriptor = openSync(listed.path, "r");
  }

  read(into: Uint8Array, length: number, position: number): number {
    return readSync(this.#descriptor, into, 0, length, position);
  }

  ranges(ranges: readonly ByteRange[]): ByteSource[] {
    return ranges.map(() => this);
  }

  stream(): ByteSource {
    return this;
  }

  now(): { size: number; modified: number } {
    const { size, mtimeMs } = fstatSync(this.#descriptor);
    return { size, modified: mtimeMs };
  }

  /** It may have grown, as logs do. */
  check(): void {
    const { path, size, stamp, folderValues, modified } = this.#listed;
    const now = fstatSync(this.#descriptor);
    if (now.isFile() && now.size < size) throw changed(path, `has shrunk from ${size} to ${now.size} bytes`);
    if (!now.isFile() || (stamp !== undefined && !isSameFile(stamp, this.stamp())))
      throw changed(path, "has been replaced");
    if (folderValues && now.mtimeMs !== modified) throw changed(path, "has changed");
  }

  /** An inode is kept by a rewrite in place, and reused after a delete, so the bytes at both ends count too. */
  stamp(): string {
    const { size } = this.#listed;
    const length = Math.min(size, STAMPED_BYTES);
    const ends = Buffer.allocUnsafe(2 * length);
    const head = this.read(ends, length, 0);
    const tail = this.read(ends.subarray(head), length, size - length);
    return `${crc32(ends.subarray(0, head + tail))} ${fstatSync(this.#descriptor).ino} ${hostname()}`;
  }

  close(): void {
    closeSync(this.#descriptor);
  }
}

/** Machines can number the same file differently, so its inode counts only where it was listed. */
function isSameFile(listed: string, now: string): boolean {
  const [[ends, inode, host], [endsNow, inodeNow, hostNow]] = [listed.split(" "), now.split(" ")];
  return ends === endsNow && (inode === inodeNow || host !== hostNow);
}

export function openOnDisk(listed: InputFile): DiskFile {
  let file: DiskFile;
  try {
    file = new DiskFile(listed);
  } catch (error) {
    throw unreadable(listed.path, error);
  }
  try {
    file.check();
    return file;
  } catch (error) {
    file.close();
    throw error;
  }
}
