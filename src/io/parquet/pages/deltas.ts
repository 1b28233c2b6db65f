import { bitsAt, paddedView, TOO_FEW_VALUES } from "./runs.js";

const MALFORMED = "a page of deltas is malformed";

/**
 * Decodes DELTA_BINARY_PACKED. Sums wrap at 64 bits and are then cut to size, which suits writers that take the deltas of 32-bit
 * integers in either width.
 * @param words - how many 32-bit words each integer fills, the lowest first
 * @param most - more integers than this are damage
 */
export function readDeltas(bytes: Uint8Array, words: 1 | 2, most: number): { integers: Int32Array; end: number } {
  const input = new Varints(bytes);
  const blockLength = input.count();
  const miniblocks = input.count();
  const count = input.count();
  const miniblockLength = blockLength / miniblocks;
  if (count > most || !(miniblockLength > 0 && miniblockLength % 8 === 0)) throw new Error(MALFORMED);
  const integers = new Int32Array(count * words);
  input.signed();
  let { low, high } = input;
  integers[0] = low;
  if (words === 2) integers[1] = high;

  const view = paddedView(bytes);
  for (let done = 1; done < count; ) {
    input.signed();
    const leastLow = input.low >>> 0;
    const leastHigh = input.high;
    const widthsAt = input.at;
    input.at += miniblocks;
    for (let miniblock = 0; miniblock < miniblocks && done < count; miniblock++) {
      const { at } = input;
      const width = bytes[widthsAt + miniblock];
      const end = Math.min(count, done + miniblockLength);
      if (!(width <= 64 && at + ((end - done) * width) / 8 <= bytes.length)) throw new Error(MALFORMED);
      const lowWidth = Math.min(width, 32);
      for (let bit = 0; done < end; done++, bit += width) {
        const sum = (low >>> 0) + leastLow + (width === 0 ? 0 : bitsAt(view, at, bit, lowWidth) >>> 0);
        low = sum | 0;
        integers[done * words] = low;
        if (words === 1) continue;
        const carry = (sum / 2 ** 32) | 0;
        high = (high + leastHigh + carry + (width > 32 ? bitsAt(view, at + 4, bit, width - 32) : 0)) | 0;
        integers[2 * done + 1] = high;
      }
      input.at += (miniblockLength / 8) * width;
    }
  }
  return { integers, end: input.at };
}

/** Reads integers of up to 64 bits, and leaves each in `low` and `high`. */
class Varints {
  at = 0;
  low = 0;
  high = 0;
  readonly #bytes: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  count(): number {
    this.#unsigned();
    if (this.high !== 0 || this.low < 0) throw new Error(MALFORMED);
    return this.low;
  }

  signed(): void {
    this.#unsigned();
    const sign = -(this.low & 1);
    this.low = ((this.low >>> 1) | (this.high << 31)) ^ sign;
    this.high = (this.high >>> 1) ^ sign;
  }

  #unsigned(): void {
    this.low = this.high = 0;
    for (let shift = 0, byte = 128; byte > 127; shift += 7) {
      if (this.at >= this.#bytes.length || shift > 63) throw new Error(TOO_FEW_VALUES);
      byte = this.#bytes[this.at++];
      const bits = byte & 127;
      if (shift < 32) this.low |= bits << shift;
      if (shift >= 28) this.high |= shift === 28 ? bits >> 4 : bits << (shift - 32);
    }
  }
}
