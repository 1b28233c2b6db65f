import { closeSync, createReadStream, fstatSync, openSync, readSync } from "node:fs";
import { Refusal } from "../support/errors.js";
import { lazily } from "../support/libraries.js";

const zlib = lazily<typeof import("node:zlib")>("node:zlib");

/** Small enough for a batch of rows to stay in the processor's cache and die young. */
export const CHUNK_BYTES = 64 * 1024;

export function isGzip(path: string): boolean {
  return /\.gz$/i.test(path);
}

/** A file as it was when it was listed. */
export interface InputFile {
  readonly path: string;
  readonly size: number;
  /** Tells it from another file that takes its place. */
  readonly stamp?: string | undefined;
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
    return { ...input, stamp: stampOf(file, input.size) };
  } finally {
    closeSync(file);
  }
}

/** Opens the file that was listed. It may have grown since, as logs do. */
export function openInput({ path, size, stamp }: InputFile): number {
  let file: number;
  try {
    file = openSync(path, "r");
  } catch (error) {
    throw unreadable(path, error);
  }
  const sizeNow = fstatSync(file).size;
  if (sizeNow >= size && (stamp === undefined || stamp === stampOf(file, size))) return file;
  closeSync(file);
  const change = sizeNow < size ? `has shrunk from ${size} to ${sizeNow} bytes` : "has been replaced";
  throw new Refusal(
    "RDD_FILE_CHANGED",
    `${path} ${change} since it was listed. Make a new RDD to read it as it is now.`,
  );
}

export function readAt(file: number, position: number, length: number): Buffer {
  const buffer = Buffer.allocUnsafe(length);
  return buffer.subarray(0, readSync(file, buffer, 0, length, position));
}

/** The bytes from `start` up to `end`. Each chunk is overwritten by the next. */
export function* readRange(file: number, start: number, end: number): Generator<Buffer> {
  const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, end - start));
  for (let position = start; position < end; ) {
    const length = readSync(file, buffer, 0, Math.min(buffer.length, end - position), position);
    if (length === 0) return;
    position += length;
    yield buffer.subarray(0, length);
  }
}

/** The bytes inside a gzip file. Each chunk follows a promise, which must settle first and never rejects. */
export function* readGzip(input: InputFile): Generator<Buffer | Promise<void>> {
  const compressed = createReadStream(input.path, { fd: openInput(input) });
  const gunzip = zlib().createGunzip({ chunkSize: CHUNK_BYTES });
  compressed.on("error", (error) => gunzip.destroy(error)).pipe(gunzip);
  const chunks: AsyncIterator<Buffer> = gunzip[Symbol.asyncIterator]();
  try {
    for (;;) {
      const next: { chunk?: Buffer; error?: Error } = {};
      yield chunks.next().then(
        ({ value }) => void Object.assign(next, { chunk: value }),
        (error) => void Object.assign(next, { error }),
      );
      if (next.error) throw notGzip(input.path, next.error);
      if (!next.chunk) return;
      yield next.chunk;
    }
  } finally {
    compressed.destroy();
    gunzip.destroy();
  }
}

function notGzip(path: string, cause: NodeJS.ErrnoException): Error {
  if (!cause.code?.startsWith("Z_")) return cause;
  return new Refusal(
    "RDD_BAD_GZIP",
    `${path} is not a whole gzip file (${cause.message}). Fetch it again, or drop ".gz" if it is not compressed.`,
    { cause },
  );
}

/** Turns the failures that a user can mend into refusals. Others, such as too many open files, may pass on a retry. */
export function unreadable(path: string, cause: unknown): unknown {
  const { code } = cause as NodeJS.ErrnoException;
  if (code === "ENOENT") {
    const message = `${path} was removed after it was listed. Keep input files in place while an RDD reads them.`;
    return new Refusal("RDD_NO_SUCH_FILE", message, { cause });
  }
  if (code !== "EACCES" && code !== "EPERM") return cause;
  return new Refusal("RDD_UNREADABLE_FILE", `${path} may not be read (${code}). Check its permissions.`, { cause });
}
