import { allocateWithSpare, copyWithSpare } from "../../support/buffers/words.js";
import { CaseTable } from "./case-table.js";
import { StringMaker } from "./string-maker.js";

const CAPACITY = 1 << 19;
let lower: CaseTable | undefined;
let upper: CaseTable | undefined;

/**
 * Where a loop puts the strings that its functions make, as UTF-8. Each method writes at a position and returns the next. One
 * that has no room throws, which sends the row to the slow path.
 */
export class TextBuilder {
  readonly bytes: Buffer = allocateWithSpare(CAPACITY);
  readonly strings: StringMaker = new StringMaker(this.bytes, false);
  used = 0;

  /** A loop ends its batch here, so that only a very long row finds no room. */
  get isFilled(): boolean {
    return this.used > CAPACITY / 2;
  }

  /** What a batch has made, in bytes of its own. */
  copy(): Buffer {
    return copyWithSpare(this.bytes.subarray(0, this.used));
  }

  range(at: number, source: DataView, from: number, to: number): number {
    const { words } = this.strings;
    const end = this.#claim(at, to - from);
    for (let index = from; index < to; index += 4)
      words.setInt32(at + index - from, source.getInt32(index, true), true);
    return end;
  }

  byte(at: number, byte: number): number {
    this.bytes[at] = byte;
    return this.#claim(at, 1);
  }

  string(at: number, text: string): number {
    const { bytes } = this;
    this.#claim(at, 3 * text.length);
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code > 127) return this.#wide(at, text);
      bytes[at + index] = code;
    }
    return this.#claim(at, text.length);
  }

  number(at: number, value: number): number {
    if (value >>> 1 > 2 ** 30 - 1 || value >>> 0 !== value) return this.string(at, `${value}`);
    let digits = 1;
    for (let bound = 10; bound <= value; bound *= 10) digits++;
    const end = this.#claim(at, digits);
    for (let index = end - 1, rest = value | 0; index >= at; index--, rest = (rest / 10) | 0)
      this.bytes[index] = 48 + (rest % 10);
    return end;
  }

  /** Part `n` runs from `cuts[2 * n]` to `cuts[2 * n + 1]`. */
  joined(at: number, source: DataView, cuts: Int32Array, count: number, separator: string): number {
    let end = this.range(at, source, cuts[0], cuts[1]);
    for (let part = 1; part < count; part++)
      end = this.range(this.string(end, separator), source, cuts[2 * part], cuts[2 * part + 1]);
    return end;
  }

  lowerCase(at: number, source: DataView, from: number, to: number): number {
    lower ??= new CaseTable("lower");
    return this.#inCase(lower, at, source, from, to);
  }

  upperCase(at: number, source: DataView, from: number, to: number): number {
    upper ??= new CaseTable("upper");
    return this.#inCase(upper, at, source, from, to);
  }

  #inCase(table: CaseTable, at: number, source: DataView, from: number, to: number): number {
    this.#claim(at, to - from);
    const end = table.write(source, from, to, this.bytes, at);
    if (end >= 0) return end;
    return this.#wide(at, table.change(Buffer.from(source.buffer, source.byteOffset + from, to - from).toString()));
  }

  #wide(at: number, text: string): number {
    this.#claim(at, 3 * text.length);
    if (!text.isWellFormed()) throw new RangeError("UTF-8 cannot hold half of a surrogate pair.");
    return this.#claim(at, this.bytes.write(text, at));
  }

  #claim(at: number, count: number): number {
    if (at + count > CAPACITY) throw new RangeError("The text is too long.");
    this.used = at + count;
    return this.used;
  }
}
