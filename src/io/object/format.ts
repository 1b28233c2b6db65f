/*
 * The object file, as docs/files.md describes it. Numbers are little-endian.
 *
 *   header    the magic, u32 version
 *   frames    each one block of rows (see codec/format.ts), gzipped if the footer says so
 *   footer    one more frame, of JSON
 *   trailer   u32 size of the footer's frame, the magic
 */
import { crc32 } from "node:zlib";
import { Refusal } from "../../support/errors.js";
import { DamagedFrame, frameHeader, frameSize, readFrame } from "../block-frames.js";
import { openInput, readAt } from "../input-files.js";
import type { InputFile, OpenFile } from "../stores/store.js";

const MAGIC = Buffer.from("RDDTSOBJ");
const VERSION = 1;
const TRAILER_BYTES = 4 + MAGIC.length;

export const HEADER: Uint8Array = Buffer.concat([MAGIC, u32(VERSION)]);

/** All that a file knows of a class. It holds no code. */
export interface SavedClass {
  /** What the blocks call it. */
  readonly token: string;
  readonly name: string;
  /** Whether its instances hold it in a `constructor` field of their own, as those of decimal.js do. */
  readonly ownConstructor: boolean;
}

export interface Footer {
  readonly compression: "gzip" | null;
  readonly classes: readonly SavedClass[];
  /** Where each frame of rows starts. */
  readonly offsets: readonly number[];
}

export interface ObjectFile extends InputFile, Footer {
  readonly rowsEnd: number;
  /** Tells this file from another of the same size that takes its place. */
  readonly footerChecksum: number;
}

function u32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(value);
  return bytes;
}

/** The footer and the trailer. */
export function ending(footer: Footer): Uint8Array {
  const json = Buffer.from(JSON.stringify(footer));
  return Buffer.concat([frameHeader(json), json, u32(frameSize(json)), MAGIC]);
}

export function damaged(path: string, cause: unknown): Refusal {
  const message = `${path} is damaged: ${(cause as Error).message}. Copy it or save it again.`;
  return new Refusal("RDD_BAD_OBJECT_FILE", message, { cause });
}

export function inspectObjectFile(input: InputFile): ObjectFile {
  const file = openInput(input);
  try {
    checkHeader(readAt(file, 0, HEADER.length), input.path);
    const { json, start } = readFooter(file, input.size);
    const { compression, classes, offsets } = parseFooter(json, start);
    return { ...input, compression, classes, offsets, rowsEnd: start, footerChecksum: crc32(json) };
  } catch (error) {
    throw error instanceof DamagedFrame || error instanceof SyntaxError ? damaged(input.path, error) : error;
  } finally {
    file.close();
  }
}

/** Whether an open file is still the one that was inspected. */
export function isUnchanged(
  file: OpenFile,
  { size, footerChecksum }: Pick<ObjectFile, "size" | "footerChecksum">,
): boolean {
  try {
    return crc32(readFooter(file, size).json) === footerChecksum;
  } catch (error) {
    if (error instanceof DamagedFrame) return false;
    throw error;
  }
}

function checkHeader(header: Buffer, path: string): void {
  const refuse = (problem: string): Refusal => new Refusal("RDD_BAD_OBJECT_FILE", `${path} ${problem}.`);
  const magic = header.subarray(0, MAGIC.length);
  if (header[0] === 0x1f && header[1] === 0x8b) {
    throw refuse("is a gzip file. If an object file is inside, unzip it first");
  }
  if (!magic.equals(MAGIC.subarray(0, magic.length))) {
    throw refuse("is not an object file. objectFile reads only what saveAsObjectFile of rdd-ts wrote");
  }
  if (header.length < HEADER.length) throw new DamagedFrame("it has been cut short");
  const version = header.readUInt32LE(MAGIC.length);
  if (version !== VERSION) {
    throw refuse(`is an object file of version ${version}, and this release reads version ${VERSION}. Upgrade rdd-ts`);
  }
}

function readFooter(file: OpenFile, size: number): { json: Buffer; start: number } {
  const end = size - TRAILER_BYTES;
  const trailer = end < HEADER.length ? undefined : readAt(file, end, TRAILER_BYTES);
  if (!trailer?.subarray(4).equals(MAGIC)) throw new DamagedFrame("it has been cut short, or its end has changed");
  const start = end - trailer.readUInt32LE(0);
  const json = start < HEADER.length ? undefined : readFrame(file, start, end);
  if (!json || start + frameSize(json) !== end) throw new DamagedFrame("its footer is not where it should be");
  return { json, start };
}

function parseFooter(json: Buffer, rowsEnd: number): Footer {
  const { compression, classes, offsets } = JSON.parse(json.toString()) ?? {};
  const isSound =
    (compression === null || compression === "gzip") &&
    Array.isArray(classes) &&
    classes.every((saved) => typeof saved?.token === "string" && typeof saved.name === "string") &&
    Array.isArray(offsets) &&
    (offsets[0] ?? rowsEnd) === HEADER.length &&
    offsets.every((offset, index) => Number.isInteger(offset) && offset < (offsets[index + 1] ?? rowsEnd));
  if (!isSound) throw new DamagedFrame("its footer does not describe it");
  return { compression, classes, offsets };
}
