import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { crc32 } from "node:zlib";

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
  const file = openSync(path, "r");
  try {
    const { size } = fstatSync(file);
    const header = Buffer.allocUnsafe(HEADER_BYTES);
    for (let at = start; ; ) {
      const length = readSync(file, header, 0, HEADER_BYTES, at) === HEADER_BYTES ? header.readUInt32LE(0) : Infinity;
      at += HEADER_BYTES;
      if (at + length > size) throw new DamagedFrame("it ends early");
      if (length === 0 && at === size) return;
      const frame = Buffer.allocUnsafeSlow(length);
      at += readSync(file, frame, 0, length, at);
      if (length === 0 || crc32(frame) !== header.readUInt32LE(4)) throw new DamagedFrame("a checksum does not match");
      yield frame;
    }
  } finally {
    closeSync(file);
  }
}
