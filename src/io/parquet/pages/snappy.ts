import { KB, MB } from "../../../support/byte-sizes.js";
import { embeddedWasm, type WithMemory } from "../../compression/embedded-wasm.js";
import { slowSnappy } from "../libraries.js";

interface Decoder extends WithMemory {
  /** Gives 0 if the input was sound, and held as many bytes as it said. */
  uncompress(input: number, length: number, output: number): number;
}

const MALFORMED = "a page is not valid Snappy";
/** The decoder's own data and stack lie below this. */
const INPUT_AT = 68 * KB;
/** It copies whole words, past the end of its output. */
const SLACK_BYTES = 64;
const LEAST_MEMORY = 4 * MB;

const newDecoder = embeddedWasm<Decoder>("hysnappy/js/uncompress.js");
let kept: Decoder | "none" | undefined;

/** Decompresses Snappy's raw format, which must hold exactly `size` bytes. */
export function unsnap(packed: Buffer, size: number): Buffer {
  if (statedSize(packed) !== size) throw new Error(MALFORMED);
  const out = Buffer.allocUnsafeSlow(size);
  const decoder = decoderWith(INPUT_AT + packed.length + size + SLACK_BYTES);
  let isSound = true;
  try {
    if (decoder) isSound = decode(decoder, packed, out);
    else slowSnappy().snappyUncompress(packed, out);
  } catch (cause) {
    // After a trap, its stack is not where it began.
    if (decoder) kept = undefined;
    throw new Error(MALFORMED, { cause });
  }
  if (!isSound) throw new Error(MALFORMED);
  return out;
}

function decode(decoder: Decoder, packed: Buffer, out: Buffer): boolean {
  const memory = new Uint8Array(decoder.memory.buffer);
  const outputAt = INPUT_AT + packed.length;
  memory.set(packed, INPUT_AT);
  const isSound = decoder.uncompress(INPUT_AT, packed.length, outputAt) === 0;
  out.set(memory.subarray(outputAt, outputAt + out.length));
  return isSound;
}

function statedSize(packed: Buffer): number {
  let size = 0;
  let at = 0;
  do size += (packed[at] & 127) * 128 ** at;
  while (packed[at++] > 127 && at < 5);
  return size;
}

/** There is none where WebAssembly is off, or cannot reserve its address space, as under `ulimit -v`. */
function decoderWith(bytes: number): Decoder | undefined {
  if (kept === undefined || (kept !== "none" && kept.memory.buffer.byteLength < bytes)) {
    try {
      kept = newDecoder(Math.max(LEAST_MEMORY, 1.25 * bytes));
    } catch {
      kept = "none";
    }
  }
  return kept === "none" ? undefined : kept;
}
