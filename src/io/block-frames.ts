import { crc32 } from "node:zlib";
import { DiskFile } from "./stores/disk/file.js";
import type { ByteSource } from "./stores/store.js";

const HEADER_BYTES = 8;

/** A file ends early, or a frame is not what was written. */
export class DamagedFrame extends Error {}

/** What goes before a frame's bytes in a file: their length and their CRC-32, each as a little-endian u32. */
export function frameHeader(bytes: Uint8Array): Uint8Array {
  const header = Buffer.allocUnsafe(HEADER_BYTES);
  header.writeUInt32LE(bytes.length, 0);
  header.writeUInt32LE(crc32(bytes), 4);
  return header;
}

/** An empty frame ends a file, so that one which was cut short is told from a whole one. */
export const LAST_FRAME: Uint8Array = frameHeader(new Uint8Array(0));

export function* readFrames(path: string, start = 0): Generator<Buffer, void> {
  const file = new DiskFile({ path, size: 0 });
  try {
    const { size } = file.now();
    for (let at = start; ; ) {
      const frame = readFrame(file, at, size);
      at += frameSize(frame);
      if (frame.length === 0 && at === size) return;
      if (frame.length === 0) throw new DamagedFrame("a checksum does not match");
      yield frame;
    }
  } finally {
    file.close();
  }
}

/** The bytes of the frame that starts at `at`, and must be over by `end`. The next frame is {@link frameSize} further on. */
export function readFrame(file: ByteSource, at: number, end: number): Buffer {
  const header = Buffer.allocUnsafe(HEADER_BYTES);
  const length = file.read(header, HEADER_BYTES, at) === HEADER_BYTES ? header.readUInt32LE(0) : Infinity;
  if (at + HEADER_BYTES + length > end) throw new DamagedFrame("it ends early");
  const frame = Buffer.allocUnsafeSlow(length);
  const isWhole = file.read(frame, length, at + HEADER_BYTES) === length;
  if (!isWhole || crc32(frame) !== header.readUInt32LE(4)) throw new DamagedFrame("a checksum does not match");
  return frame;
}

export function frameSize(bytes: Uint8Array): number {
  return HEADER_BYTES + bytes.length;
}
