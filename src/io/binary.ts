import { anyColumn, type Column } from "../columns/column.js";
import { formatBytes, MB } from "../support/byte-sizes.js";
import { Refusal } from "../support/errors.js";
import { CHUNK_BYTES, openInput } from "./input-files.js";
import { listFiles, type PathList } from "./paths.js";
import { cutFile, type FileSplit, splitSizeFor } from "./splits.js";
import { changed, type InputFile } from "./stores/store.js";

const LARGEST_FILE = 1024 * MB;

/** A range in arrays of `step` bytes, but for the last. */
function* arraysOf(input: InputFile, start: number, end: number, step: number): Generator<Uint8Array, void> {
  const file = openInput(input);
  try {
    const [source] = file.ranges([[start, end]]);
    for (let position = start; position < end; position += step) {
      const bytes = new Uint8Array(Math.min(step, end - position));
      for (let filled = 0; filled < bytes.length; ) {
        const length = source.read(bytes.subarray(filled), bytes.length - filled, position + filled);
        if (length === 0) throw changed(input.path, "has shrunk");
        filled += length;
      }
      file.check();
      yield bytes;
    }
  } finally {
    file.close();
  }
}

/** One row: the file's path and its bytes. */
export function readBinaryFile(file: InputFile): Column {
  if (file.size <= LARGEST_FILE) {
    const [bytes = new Uint8Array(0)] = arraysOf(file, 0, file.size, file.size);
    return anyColumn([[file.path, bytes]]);
  }
  const problem = `${file.path} holds more than ${formatBytes(LARGEST_FILE)}, too much for one row`;
  throw new Refusal("RDD_TOO_LARGE", `${problem}. Use binaryRecords, or open it in a function of your own.`);
}

/** Cuts files between records. */
export function planRecords(paths: PathList, recordLength: number, minPartitions: number): FileSplit[] {
  const files = listFiles(paths);
  const ragged = files.find(({ size }) => size % recordLength !== 0);
  if (ragged) {
    const problem = `${ragged.path} has ${ragged.size} bytes, which is not a whole number of records of ${recordLength}`;
    throw new Refusal("RDD_BAD_ROW", `${problem}. Check the length of a record, and that the file is whole.`);
  }
  const splitSize = recordLength * Math.max(1, Math.floor(splitSizeFor(files, minPartitions) / recordLength));
  return files.flatMap((file) => cutFile(file, splitSize));
}

/** Each record has memory of its own, so that keeping one keeps no others. */
export function* readRecords(split: FileSplit, recordLength: number): Generator<Column, void> {
  const step = recordLength * Math.min(4096, Math.ceil((4 * CHUNK_BYTES) / recordLength));
  for (const bytes of arraysOf(split, split.start, split.end, step)) {
    const record = (_: unknown, at: number): Uint8Array => bytes.slice(at * recordLength, (at + 1) * recordLength);
    yield anyColumn(Array.from({ length: bytes.length / recordLength }, record));
  }
}
