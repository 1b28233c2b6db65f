export const TOO_FEW_VALUES = "a page has too few values";

/** A view of a copy with room after it, so that a whole word can be read at any of its bytes. */
export function paddedView(bytes: Uint8Array): DataView {
  const padded = Buffer.allocUnsafe(bytes.length + 8);
  padded.set(bytes);
  return new DataView(padded.buffer, padded.byteOffset, padded.length);
}

/** From 1 to 32 bits, which start `bit` bits after the byte `at`. */
export function bitsAt(view: DataView, at: number, bit: number, width: number): number {
  const byte = at + (bit >>> 3);
  const shift = bit & 7;
  const low = view.getInt32(byte, true) >>> shift;
  return (shift + width > 32 ? low | (view.getUint8(byte + 4) << (32 - shift)) : low) & (-1 >>> (32 - width));
}

/** Reads the encoding of levels and dictionary codes: runs of one repeated integer, and runs of bit-packed ones. */
export class RunReader {
  readonly #view: DataView;
  readonly #end: number;
  readonly #width: number;
  readonly #most: number;
  #nextRun = 0;
  #left = 0;
  /** What the run repeats, or -1 if it is packed. */
  #repeated = 0;
  #at = 0;
  #bit = 0;

  /** @param most - a greater integer is damage */
  constructor(bytes: Uint8Array, width: number, most: number) {
    if (width > 32) throw new Error("a page has codes of more than 32 bits");
    this.#view = paddedView(bytes);
    this.#end = bytes.length;
    this.#width = width;
    this.#most = most;
    // Integers of no bits need no runs.
    if (width === 0 && most >= 0) this.#left = 2 ** 31 - 1;
  }

  /** Steps over the next integers if one run shows that they all equal `value`. */
  skipsRepeated(value: number, count: number): boolean {
    while (this.#left === 0) this.#startRun();
    if (this.#repeated !== value || this.#left < count) return false;
    this.#left -= count;
    return true;
  }

  /** Fills `out` with the next integers. */
  read(out: Int32Array): Int32Array {
    const count = out.length;
    for (let done = 0; done < count; ) {
      while (this.#left === 0) this.#startRun();
      const end = Math.min(count, done + this.#left);
      const repeated = this.#repeated;
      if (repeated < 0) this.#unpack(out, done, end);
      else for (let at = done; at < end; at++) out[at] = repeated;
      this.#left -= end - done;
      done = end;
    }
    return out;
  }

  #unpack(out: Int32Array, from: number, to: number): void {
    const view = this.#view;
    const width = this.#width | 0;
    const most = this.#most | 0;
    const at = this.#at | 0;
    let bit = this.#bit | 0;
    // Turns negative at an integer that is out of range.
    let slack = 0;
    if (width <= 25) {
      const mask = (1 << width) - 1;
      let index = from;
      // One word holds two.
      for (; width <= 12 && index + 1 < to; index += 2, bit += 2 * width) {
        const word = view.getInt32(at + (bit >>> 3), true) >> (bit & 7);
        const first = word & mask;
        const second = (word >> width) & mask;
        slack |= (most - first) | (most - second);
        out[index] = first;
        out[index + 1] = second;
      }
      for (; index < to; index++, bit += width) {
        const value = (view.getInt32(at + (bit >>> 3), true) >> (bit & 7)) & mask;
        slack |= most - value;
        out[index] = value;
      }
    } else {
      for (let index = from; index < to; index++, bit += width) {
        out[index] = bitsAt(view, at, bit, width);
        slack |= out[index] | (most - out[index]);
      }
    }
    if (slack < 0) throw outOfRange();
    this.#at = at + (bit >>> 3);
    this.#bit = bit & 7;
  }

  #startRun(): void {
    const width = this.#width;
    let at = this.#nextRun;
    let header = 0;
    for (let shift = 0, byte = 128; byte > 127; shift += 7) {
      if (at >= this.#end || shift > 28) throw new Error(TOO_FEW_VALUES);
      byte = this.#view.getUint8(at++);
      header |= (byte & 127) << shift;
    }
    const length = header >>> 1;
    if (header & 1) {
      // Some writers leave out the padding of the last run.
      this.#nextRun = Math.min(this.#end, at + length * width);
      this.#left = (((this.#nextRun - at) * 8) / width) | 0;
      this.#repeated = -1;
      this.#at = at;
      this.#bit = 0;
      return;
    }
    this.#nextRun = at + ((width + 7) >> 3);
    if (this.#nextRun > this.#end) throw new Error(TOO_FEW_VALUES);
    this.#left = length;
    this.#repeated = bitsAt(this.#view, at, 0, (width + 7) & ~7);
    if (this.#repeated < 0 || this.#repeated > this.#most) throw outOfRange();
  }
}

function outOfRange(): Error {
  return new Error("a page refers to a value that is not there");
}
