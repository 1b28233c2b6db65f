import { Refusal } from "../support/errors.js";

const FIRST_CAPACITY = 1 << 16;

/** A scratch buffer that grew past this for one large block is let go. */
const LARGEST_KEPT = 1 << 24;

/** Up to this length a loop beats a call into Node. */
const LONGEST_LOOPED_TEXT = 40;

// V8 answers at once for a string that it stores as one byte a character.
const BEYOND_LATIN1 = /[\u0100-\uffff]/;

/** A reusable buffer with its views, so that a small block allocates none. */
class Scratch {
  bytes: Buffer = Buffer.allocUnsafeSlow(FIRST_CAPACITY);
  buffer: ArrayBufferLike = this.bytes.buffer;
  view: DataView = new DataView(this.buffer);
  at = 0;

  protected replace(capacity: number): void {
    this.bytes = Buffer.allocUnsafeSlow(capacity);
    this.buffer = this.bytes.buffer;
    this.view = new DataView(this.buffer);
  }

  release(): void {
    if (this.bytes.length > LARGEST_KEPT) this.replace(FIRST_CAPACITY);
    this.at = 0;
  }
}

export class ByteWriter extends Scratch {
  /** Claims the next `count` bytes and returns where they start. Read `bytes` and `view` only after it. */
  claim(count: number): number {
    const start = this.at;
    if (start + count > this.bytes.length) this.#grow(count);
    this.at = start + count;
    return start;
  }

  #grow(count: number): void {
    const written = this.bytes.subarray(0, this.at);
    this.replace(Math.max(this.at + count, Math.min(this.bytes.length * 2, 2 ** 32 - 1)));
    this.bytes.set(written);
  }

  u8(value: number): void {
    const at = this.claim(1);
    this.bytes[at] = value;
  }

  u32(value: number): void {
    const at = this.claim(4);
    this.view.setUint32(at, value, true);
  }

  raw(source: Uint8Array): void {
    const at = this.claim(source.length);
    this.bytes.set(source, at);
  }

  text(text: string): void {
    const length = text.length;
    if (length <= LONGEST_LOOPED_TEXT && this.#tryLatin1(text)) return;
    const wide = BEYOND_LATIN1.test(text);
    this.u32(length * 2 + Number(wide));
    const at = this.claim(wide ? length * 2 : length);
    this.bytes.write(text, at, this.at - at, wide ? "utf16le" : "latin1");
  }

  #tryLatin1(text: string): boolean {
    const before = this.at;
    this.u32(text.length * 2);
    const at = this.claim(text.length);
    const bytes = this.bytes;
    let range = 0;
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i);
      range |= code;
      bytes[at + i] = code;
    }
    if (range > 255) this.at = before;
    return range <= 255;
  }

  written(): Uint8Array {
    return new Uint8Array(this.buffer, 0, this.at);
  }
}

export class ByteReader extends Scratch {
  #end = 0;

  /** Takes a copy, which costs less than making views of a small block, and little beside decoding a large one. */
  load(block: Uint8Array): void {
    if (block.length > this.bytes.length)
      this.replace(Math.max(block.length, Math.min(block.length * 2, LARGEST_KEPT)));
    this.bytes.set(block);
    this.#end = block.length;
  }

  get isDone(): boolean {
    return this.at === this.#end;
  }

  get nextByte(): number {
    return this.bytes[this.at];
  }

  /** Passes over the next `count` bytes and returns where they start. */
  take(count: number): number {
    const start = this.at;
    if (!(count >= 0 && start + count <= this.#end)) throw damagedBlock("it ends too soon");
    this.at = start + count;
    return start;
  }

  u8(): number {
    return this.bytes[this.take(1)];
  }

  u32(): number {
    return this.view.getUint32(this.take(4), true);
  }

  skipText(): void {
    const header = this.u32();
    this.take((header & 1) === 1 ? header - 1 : header >>> 1);
  }

  text(): string {
    const header = this.u32();
    const wide = (header & 1) === 1;
    const start = this.take(wide ? header - 1 : header >>> 1);
    return this.bytes.toString(wide ? "utf16le" : "latin1", start, this.at);
  }
}

export function damagedBlock(sign: string): Refusal {
  return new Refusal(
    "RDD_DAMAGED_BLOCK",
    `A block of rows cannot be read: ${sign}. It is damaged, or a newer rdd-ts wrote it. Write it again, or upgrade.`,
  );
}
