import { lazily } from "../../support/process/libraries.js";
import { CHUNK_BYTES } from "../input-files.js";

/** Reads so many bits, or with `null` moves on to a whole byte. */
type ReadBits = (count: number | null) => number;

/** The decoder under the library's stream, which does a block at a time on the calling thread. */
const bzip2 = lazily<{
  header(bits: ReadBits): number;
  /** Gives the stream's checksum so far, or `null` at its end. */
  decompress(
    bits: ReadBits,
    put: (byte: number) => void,
    work: Int32Array,
    size: number,
    checksum: number,
  ): number | null;
}>("unbzip2-stream/lib/bzip2.js");

const BLOCK_UNIT = 100_000;

class Bits {
  readonly #chunks: Iterator<Buffer>;
  #chunk: Buffer = Buffer.alloc(0);
  #at = 0;
  #byte = 0;
  #left = 0;

  constructor(packed: Iterable<Buffer>) {
    this.#chunks = packed[Symbol.iterator]();
  }

  readonly read: ReadBits = (count) => {
    if (count === null) this.#left = 0;
    let value = 0;
    for (let wanted = count ?? 0; wanted > 0; ) {
      if (this.#left === 0) {
        if (!this.#hasByte()) throw new RangeError("it is cut short");
        this.#byte = this.#chunk[this.#at++];
        this.#left = 8;
      }
      const taken = Math.min(wanted, this.#left);
      this.#left -= taken;
      wanted -= taken;
      value = (value << taken) | ((this.#byte >> this.#left) & ((1 << taken) - 1));
    }
    return value;
  };

  /** Passes over the zeros after a stream. */
  hasStream(): boolean {
    while (this.#hasByte() && this.#chunk[this.#at] === 0) this.#at++;
    return this.#hasByte();
  }

  #hasByte(): boolean {
    if (this.#at < this.#chunk.length) return true;
    const next = this.#chunks.next();
    if (!next.done) [this.#chunk, this.#at] = [next.value, 0];
    return !next.done;
  }
}

/** The bytes inside every stream. A block is given only once its checksum has held. */
export function* bunzip(packed: Iterable<Buffer>): Generator<Buffer, void> {
  const bits = new Bits(packed);
  const work = new Int32Array(9 * BLOCK_UNIT);
  let block = Buffer.allocUnsafe(CHUNK_BYTES);
  let length = 0;
  function put(byte: number): void {
    if (length === block.length) block = Buffer.concat([block], 2 * length);
    block[length++] = byte;
  }
  while (bits.hasStream()) {
    const size = BLOCK_UNIT * plainly(() => bzip2().header(bits.read));
    for (let checksum: number | null = 0; checksum !== null; length = 0) {
      const before: number = checksum;
      checksum = plainly(() => bzip2().decompress(bits.read, put, work, size, before));
      for (let at = 0; at < length; at += CHUNK_BYTES) yield block.subarray(at, Math.min(length, at + CHUNK_BYTES));
    }
  }
}

/** The library's messages are jokes. */
function plainly<T>(decode: () => T): T {
  try {
    return decode();
  } catch (cause) {
    const { name } = cause as Error;
    throw name === "Bzip2Error" || name === "TypeError" ? new Error("its data is damaged") : cause;
  }
}
