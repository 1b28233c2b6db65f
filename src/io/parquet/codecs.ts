import { MB } from "../../support/bytes.js";
import { codecs, snappy, zlib } from "./libraries.js";

export const UNCOMPRESSED = 0;
const [SNAPPY, GZIP, LZO, BROTLI, LZ4, ZSTD, LZ4_RAW] = [1, 2, 3, 4, 5, 6, 7];
/** Neither Snappy nor LZ4 can make more of a byte. Their libraries allocate whatever size they are told. */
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
      return zlib().gunzipSync(packed, limits);
    case BROTLI:
      return zlib().brotliDecompressSync(packed, limits);
    case LZ4:
      return codecs().decompressLz4(packed, plausible(size, packed));
    case LZ4_RAW:
      return codecs().decompressLz4Raw(packed, plausible(size, packed));
    case ZSTD:
      return codecs().decompressZstd(packed);
    default:
      throw new Error(`it is compressed with ${codec === LZO ? "LZO" : "an unknown codec"}`);
  }
}

function plausible(size: number, packed: Buffer): number {
  if (size > packed.length * MOST_GROWTH) throw new Error(WRONG_SIZE);
  return size;
}

let uncompressSnappy: ((packed: Uint8Array, size: number) => Uint8Array) | undefined;

function unsnap(packed: Buffer, size: number): Uint8Array {
  // The library writes as many bytes as the stream begins by saying, and returns as many as it is asked for.
  let stated = 0;
  for (let at = 0; at < 5 && (at === 0 || packed[at - 1] > 127); at++) stated += (packed[at] & 127) * 128 ** at;
  if (stated !== size) throw new Error(WRONG_SIZE);
  uncompressSnappy ??= snappy().snappyUncompressor();
  return uncompressSnappy(packed, size);
}
