import { crc32 } from "node:zlib";
import { MB } from "../../../support/byte-sizes.js";
import { readAt } from "../../input-files.js";
import type { ByteRange, ByteSource } from "../../stores/store.js";
import type { Field } from "../metadata/fields.js";
import type { Chunk } from "../metadata/footer.js";
import { CutShort, type Struct, sizeIn, ThriftReader } from "../metadata/thrift.js";
import { decompress, UNCOMPRESSED } from "./codecs.js";

/** A page whose header has been read. */
export interface Page {
  readonly isDictionary: boolean;
  readonly entries: number;
  readonly encoding: number;
  /** Reads, checks and decompresses it. */
  open(): PageParts;
}

/** Levels are empty where the schema allows only one. */
export interface PageParts {
  readonly repetitions: Buffer;
  readonly definitions: Buffer;
  readonly values: Buffer;
}

const [SIZE, STORED_SIZE, CHECKSUM, DATA, DICTIONARY, DATA_V2] = [2, 3, 4, 5, 7, 8];
const BIT_PACKED = 4;
const USUAL_HEADER_BYTES = 256;
const NOTHING = Buffer.alloc(0);

/** Compressed bytes are done with at once, so a thread reads all of a usual size into one buffer. */
let scratch: Buffer | undefined;
const SCRATCH_BYTES = 2 * MB;

/** What {@link pagesOf} reads. It looks for the last header a little past the chunk's end. */
export function rangeOf({ start, end }: Chunk): ByteRange {
  return [start, end + USUAL_HEADER_BYTES];
}

/** The dictionary and data pages of a column chunk, read from the file one at a time. */
export function* pagesOf(source: ByteSource, fileSize: number, chunk: Chunk, leaf: Field): Generator<Page, undefined> {
  for (let position = chunk.start, left = chunk.entries; left > 0 && position < chunk.end; ) {
    const [header, start] = readHeader(source, position, fileSize);
    position = start + sizeIn(header, STORED_SIZE);
    // Not the chunk's end: early writers left the dictionary's header out of a chunk's length.
    if (position > fileSize) throw new Error("a page is cut short");
    const contents = (header[DICTIONARY] ?? header[DATA] ?? header[DATA_V2]) as Struct | undefined;
    if (contents === undefined) continue;
    const isDictionary = contents === header[DICTIONARY];
    const isV2 = contents === header[DATA_V2];
    const entries = sizeIn(contents, 1);
    if (!isDictionary) left -= entries;
    if (left < 0) throw new Error("a page has more values than its column");
    const open = (): PageParts => {
      const stored = readStored(source, start, header);
      if (isV2) return partsOfV2(stored, sizeIn(header, SIZE), contents, chunk.codec);
      const bytes = decompress(chunk.codec, stored, sizeIn(header, SIZE));
      return isDictionary
        ? { repetitions: NOTHING, definitions: NOTHING, values: bytes }
        : partsOfV1(bytes, contents, leaf);
    };
    if (isDictionary || entries > 0) yield { isDictionary, entries, encoding: sizeIn(contents, isV2 ? 4 : 2), open };
  }
}

/** Nothing tells a header's length, and its statistics can be long. */
function readHeader(source: ByteSource, position: number, fileSize: number): [header: Struct, end: number] {
  for (let length = USUAL_HEADER_BYTES; ; length *= 16) {
    const reader = new ThriftReader(readAt(source, position, Math.min(length, fileSize - position)));
    try {
      return [reader.struct(), position + reader.at];
    } catch (error) {
      if (!(error instanceof CutShort) || position + length >= fileSize || length >= 16 * MB) throw error;
    }
  }
}

function readStored(source: ByteSource, start: number, header: Struct): Buffer {
  const length = sizeIn(header, STORED_SIZE);
  scratch ??= Buffer.allocUnsafeSlow(SCRATCH_BYTES);
  const stored = length <= SCRATCH_BYTES ? scratch.subarray(0, length) : Buffer.allocUnsafeSlow(length);
  if (source.read(stored, length, start) < length) throw new Error("a page is cut short");
  const checksum = header[CHECKSUM] as number | undefined;
  if (checksum !== undefined && checksum >>> 0 !== crc32(stored)) {
    throw new Error("a page does not match its checksum");
  }
  return stored;
}

function partsOfV1(bytes: Buffer, contents: Struct, leaf: Field): PageParts {
  let at = 0;
  function levels(most: number, encoding: unknown): Buffer {
    if (most === 0) return NOTHING;
    if (encoding === BIT_PACKED) throw new Error("its levels have the retired encoding BIT_PACKED");
    const start = at + 4;
    if (start > bytes.length) throw new Error("a page is cut short");
    at = start + bytes.readUInt32LE(at);
    return bytes.subarray(start, at);
  }
  const repetitions = levels(leaf.repetitionLevel, contents[4]);
  const definitions = levels(leaf.definitionLevel, contents[3]);
  return { repetitions, definitions, values: bytes.subarray(at) };
}

/** Here the levels lie before what is compressed. */
function partsOfV2(stored: Buffer, size: number, contents: Struct, codec: number): PageParts {
  const middle = sizeIn(contents, 6);
  const end = middle + sizeIn(contents, 5);
  if (end > stored.length || end > size) throw new Error("a page is cut short");
  const rest = stored.subarray(end);
  return {
    repetitions: Buffer.from(stored.subarray(0, middle)),
    definitions: Buffer.from(stored.subarray(middle, end)),
    values: contents[7] === false ? decompress(UNCOMPRESSED, rest, rest.length) : decompress(codec, rest, size - end),
  };
}
