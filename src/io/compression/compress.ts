import zlib from "node:zlib";
import { lazily } from "../../support/process/libraries.js";

export type SaveCompression = "gzip" | "zstd";

const { zstdCompressSync } = zlib as { zstdCompressSync?: (bytes: Uint8Array) => Buffer };
const zstd = lazily<{ init(): Promise<void>; compress(bytes: Uint8Array): Uint8Array }>("@bokuweb/zstd-wasm");
let zstdLoaded: Promise<void> | undefined;

/** What to wait for before {@link compress}. Node has its own zstd from 22.15 on. */
export function loadCompressor(kind: SaveCompression | undefined): Promise<void> | undefined {
  if (kind !== "zstd" || zstdCompressSync) return undefined;
  zstdLoaded ??= zstd().init();
  return zstdLoaded;
}

/** One gzip member or zstd frame. Either may be followed by others. */
export function compress(kind: SaveCompression, bytes: Uint8Array): Uint8Array {
  if (kind === "gzip") return zlib.gzipSync(bytes);
  return zstdCompressSync?.(bytes) ?? zstd().compress(bytes);
}
