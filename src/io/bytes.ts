import { closeSync, fstatSync, lstatSync, openSync, readSync } from "node:fs";
import { Refusal } from "../support/errors.js";
import { lazily } from "../support/libraries.js";

const zlib = lazily<typeof import("node:zlib")>("node:zlib");

/** Small enough for a batch of rows to stay in the processor's cache and die young. */
export const CHUNK_BYTES = 64 * 1024;

export type FolderValue = string | number | bigint | boolean | Date | null;

/** A file as it was when it was listed. */
export interface InputFile {
  readonly path: string;
  readonly size: number;
  /** Tells it from another file that takes its place. */
  readonly stamp?: string | undefined;
  /** In a partitioned table: the columns that its folders name. */
  readonly folderValues?: readonly (readonly [name: string, value: FolderValue])[] | undefined;
  /** Stands in for the stamp of a file that was listed without being opened. */
  readonly modified?: number | undefined;
}

const STAMPED_BYTES = 4096;

/** An inode is kept by a rewrite in place, and reused after a delete, so the bytes at both ends count too. */
function stampOf(file: number, size: number): string {
  const length = Math.min(size, STAMPED_BYTES);
  const ends = Buffer.concat([readAt(file, 0, length), readAt(file, size - length, length)]);
  return `${fstatSync(file).ino}:${zlib().crc32(ends)}`;
}

export function stamped(input: InputFile): InputFile {
  const file = openInput(input);
  try {
    return { path: input.path, size: input.size, stamp: stampOf(file, input.size) };
  } finally {
    closeSync(file);
  }
}

/** Opens the file that was listed. It may have grown since, as logs do. */
export function openInput(input: InputFile): number {
  let file: number;
  try {
    file = openSync(input.path, "r");
  } catch (error) {
    throw unreadable(input.path, error);
  }
  try {
    checkUnchanged(file, input);
    return file;
  } catch (error) {
    closeSync(file);
    throw error;
  }
}

function checkUnchanged(file: number, { path, size, stamp, folderValues, modified }: InputFile): void {
  const now = fstatSync(file);
  if (now.isFile() && now.size < size) throw changed(path, `has shrunk from ${size} to ${now.size} bytes`);
  if (!now.isFile() || (stamp !== undefined && stamp !== stampOf(file, size))) throw changed(path, "has been replaced");
  if (folderValues && now.mtimeMs !== modified) throw changed(path, "has changed");
}

export function changed(path: string, change: string): Refusal {
  const message = `${path} ${change} since it was listed. Make a new RDD to read it as it is now.`;
  return new Refusal("RDD_FILE_CHANGED", message);
}

export function readAt(file: number, position: number, length: number): Buffer {
  const buffer = Buffer.allocUnsafe(length);
  return buffer.subarray(0, readSync(file, buffer, 0, length, position));
}

/** The bytes from `start` up to `end`, without any added since the listing. Each chunk is overwritten by the next. */
export function* readRange(file: number, input: InputFile, start: number, end: number): Generator<Buffer> {
  const stop = Math.min(end, input.size);
  const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, stop - start));
  for (let position = start; position < stop; ) {
    const length = readSync(file, buffer, 0, Math.min(buffer.length, stop - position), position);
    if (length === 0) throw changed(input.path, "has shrunk");
    position += length;
    yield buffer.subarray(0, length);
  }
  // A log that is rotated in place may have been emptied and filled again meanwhile.
  checkUnchanged(file, input);
}

/** Turns the failures that a user can mend into refusals. Others, such as too many open files, may pass on a retry. */
export function unreadable(path: string, cause: unknown): unknown {
  const { code } = cause as NodeJS.ErrnoException;
  if (code === "ELOOP") {
    const message = `${path} leads into a loop of links. Mend or remove the link.`;
    return new Refusal("RDD_UNREADABLE_FILE", message, { cause });
  }
  if (code === "ENOENT" || code === "ENOTDIR") {
    if (isLink(path)) return brokenLink(path);
    const message = `${path} was removed after it was listed. Keep input files in place while an RDD reads them.`;
    return new Refusal("RDD_NO_SUCH_FILE", message, { cause });
  }
  if (code !== "EACCES" && code !== "EPERM") return cause;
  return new Refusal("RDD_UNREADABLE_FILE", `${path} may not be read (${code}). Check its permissions.`, { cause });
}

export function isLink(path: string): boolean {
  try {
    return lstatSync(path).isSymbolicLink();
  } catch {
    return false;
  }
}

export function brokenLink(path: string): Refusal {
  return new Refusal(
    "RDD_NO_SUCH_FILE",
    `${path} is a link to something that does not exist. Mend or remove the link.`,
  );
}
