import { type ByteSource, changed, type InputFile, type OpenFile } from "./stores/store.js";
import { storeOf } from "./stores/store-of.js";

/** Small enough for a batch of rows to stay in the processor's cache and die young. */
export const CHUNK_BYTES = 64 * 1024;
const FILES_AHEAD = 16;

/** Opens the file that was listed. */
export function openInput(input: InputFile): OpenFile {
  return storeOf(input.path).open(input);
}

/** The files, for one who will open each in turn and read one end first. A remote store fetches those ends ahead. */
export function* inTurn(files: readonly InputFile[], end: "head" | "tail"): Generator<InputFile, void> {
  for (let at = 0, expected = 0; at < files.length; at++) {
    for (; expected < Math.min(files.length, at + FILES_AHEAD); expected++) {
      const file = files[expected];
      storeOf(file.path).expect(file, end === "head" ? 0 : file.size - 1);
    }
    yield files[at];
  }
}

export function readAt(file: ByteSource, position: number, length: number): Buffer {
  const buffer = Buffer.allocUnsafe(length);
  return buffer.subarray(0, file.read(buffer, length, position));
}

/** The bytes from `start` up to `end`, without any added since the listing. Each chunk is overwritten by the next. */
export function* readRange(file: OpenFile, input: InputFile, start: number, end: number): Generator<Buffer> {
  const stop = Math.min(end, input.size);
  const source = file.stream([start, stop]);
  const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, stop - start));
  for (let position = start; position < stop; ) {
    const length = source.read(buffer, Math.min(buffer.length, stop - position), position);
    if (length === 0) throw changed(input.path, "has shrunk");
    position += length;
    yield buffer.subarray(0, length);
  }
  // A log that is rotated in place may have been emptied and filled again meanwhile.
  file.check();
}
