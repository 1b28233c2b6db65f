import zlib, { type ZlibOptions } from "node:zlib";
import { MB } from "../../../support/byte-sizes.js";
import { codecs } from "../libraries.js";
import { unsnap } from "./snappy.js";

export const UNCOMPRESSED = 0;
const [SNAPPY, GZIP, LZO, BROTLI, LZ4, ZSTD, LZ4_RAW] = [1, 2, 3, 4, 5, 6, 7];
/** Neither Snappy nor LZ4 can make more of a byte. Their decoders allocate whatever size they are told. */
const MOST_GROWTH = 256;
const WRONG_SIZE = "a page is not of the size that its header gives";

/** The bytes of a page, in memory of their own. */
export function decompress(codec: number, packed: Buffer, size: number): Buffer {
  // Writers differ in how they compress nothing.
  if (size === 0) return Buffer.alloc(0);
  const bytes = inflate(codec, packed, size);
  if (bytes.length !== size) throw new Error(WRONG_SIZE);
  return Buffer.from(bytes.buffer, bytes.byteOffset, size);
}

function inflate(codec: number, packed: Buffer, size: number): Uint8Array {
  const limits = { maxOutputLength: size, chunkSize: Math.min(size + 64, 4 * MB) };
  switch (codec) {
    case UNCOMPRESSED:
      return new Uint8Array(packed);
    case SNAPPY:
      return unsnap(packed, plausible(size, packed));
    case GZIP:
      return zlib.gunzipSync(packed, limits);
    case BROTLI:
      return zlib.brotliDecompressSync(packed, limits);
    case LZ4:
      return codecs().decompressLz4(packed, plausible(size, packed));
    case LZ4_RAW:
      return codecs().decompressLz4Raw(packed, plausible(size, packed));
    case ZSTD:
      return unzstd(packed, size, limits);
    default:
      throw new Error(`it is compressed with ${codec === LZO ? "LZO" : "an unknown codec"}`);
  }
}

function plausible(size: number, packed: Buffer): number {
  if (size > packed.length * MOST_GROWTH) throw new Error(WRONG_SIZE);
  return size;
}

const ZSTD_MAGIC = 0xfd2fb528;
/** The most that Zstandard's own decoder allows by default. */
const MOST_WINDOW_BITS = 27;

function unzstd(packed: Buffer, size: number, limits: ZlibOptions): Uint8Array {
  // Node has a decoder from 22.15 on, which may stop after the first of several frames.
  const { zstdDecompressSync } = zlib as { zstdDecompressSync?: (packed: Buffer, limits: ZlibOptions) => Buffer };
  const bytes = zstdDecompressSync?.(packed, limits);
  if (bytes?.length === size) return bytes;
  if (packed.readUInt32LE(0) === ZSTD_MAGIC) checkZstdFrame(packed, size);
  return codecs().decompressZstd(packed);
}

/** The library allocates whatever a frame's header gives as its window or its size. */
function checkZstdFrame(packed: Buffer, size: number): void {
  const flags = packed[4];
  const hasWindow = (flags & 32) === 0;
  if (hasWindow && 10 + (packed[5] >> 3) > MOST_WINDOW_BITS) throw new Error("a page needs too large a window");
  const sizeAt = 5 + Number(hasWindow) + [0, 1, 2, 4][flags & 3];
  // Of eight bytes, the library reads four.
  if (flags >> 6 >= 2 && packed.readUInt32LE(sizeAt) > size) throw new Error(WRONG_SIZE);
}
