import { isAscii } from "node:buffer";
import { withRoom } from "../../support/buffers/int-arrays.js";
import { wordsOf } from "../../support/buffers/words.js";
import type { Signs } from "./signs.js";

/** In `starts`: the cell is no longer a range of bytes, but its entry in `values`. */
export const PARSED = -1;

/** The cells of the records in one block, one record after another. The next block's take their place. */
export class ScannedCells {
  bytes: Buffer = Buffer.alloc(0);
  words = wordsOf(this.bytes);
  count = 0;
  starts: Int32Array = new Int32Array(1024);
  /** The end of a cell that has escaped quotes is stored as its complement. */
  ends: Int32Array = new Int32Array(1024);
  values = new Float64Array(1024);
  /** The bigints that a double cannot hold. The value of such a cell is its index here, plus a half. */
  longIntegers: bigint[] = [];
  records = 0;
  /** The first cell of each record, and last of all `count`. */
  firsts: Int32Array = new Int32Array(1025);
  /** The block as a string if it is ASCII, once a cell's text has been asked for. */
  #text: string | false | undefined;

  readonly #signs: Signs;

  constructor(signs: Signs) {
    this.#signs = signs;
  }

  reset(bytes: Buffer): void {
    this.bytes = bytes;
    this.words = wordsOf(bytes);
    this.longIntegers = [];
    this.count = this.records = 0;
    this.#text = undefined;
  }

  makeRoom(count: number): void {
    if (count <= this.starts.length) return;
    this.starts = withRoom(this.starts, count);
    this.ends = withRoom(this.ends, count);
    this.firsts = withRoom(this.firsts, this.starts.length + 1);
    const values = new Float64Array(this.starts.length);
    values.set(this.values);
    this.values = values;
  }

  isEmpty(cell: number): boolean {
    return this.starts[cell] !== PARSED && this.starts[cell] === this.ends[cell];
  }

  setEmpty(cell: number): void {
    this.starts[cell] = this.ends[cell] = 0;
  }

  /** Of a cell that is not parsed. */
  textOf(cell: number): string {
    const { bytes } = this;
    const start = this.starts[cell];
    const end = this.ends[cell];
    if (end < 0) {
      const copy = Buffer.from(bytes.subarray(start, ~end));
      return copy.toString("utf8", 0, this.#signs.unescape(copy, 0, copy.length));
    }
    this.#text ??= isAscii(bytes) && bytes.toString("latin1");
    return this.#text === false ? bytes.toString("utf8", start, end) : this.#text.substring(start, end);
  }
}
