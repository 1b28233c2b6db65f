import { charactersOf, fillNarrow, PAIRS } from "./byte-pairs.js";

const [UNKNOWN, COMPLEX] = [0x8000, 0x8001];

/** What `toLowerCase` or `toUpperCase` makes of each character, which the built-in itself is asked once. */
export class CaseTable {
  readonly change: (text: string) => string;
  /** The bits that change in each pair of bytes that begins a character. */
  readonly #flips = new Uint16Array(PAIRS).fill(UNKNOWN, 0, 256);

  constructor(to: "lower" | "upper") {
    this.change = to === "lower" ? (text) => text.toLowerCase() : (text) => text.toUpperCase();
    fillNarrow(this.#flips, (byte) => (byte < 0x80 ? byte ^ this.change(String.fromCharCode(byte)).charCodeAt(0) : 0));
  }

  /**
   * Writes a range in the other case, and returns where that ends. It gives -1 at a character that changes its width, hangs on
   * its neighbours, or is one of three bytes or more in a script that has cases.
   */
  write(source: DataView, from: number, to: number, out: Buffer, start: number): number {
    const table = this.#flips;
    const shift = start - from;
    for (let at = from, carried = 0; at < to; at++) {
      const pair = source.getUint16(at, true);
      let flips = table[pair];
      if (flips >= UNKNOWN) {
        if (flips === UNKNOWN) flips = table[pair] = this.#flipsOf(pair);
        if (flips === COMPLEX) return -1;
      }
      out[shift + at] = pair ^ flips ^ carried;
      carried = flips >> 8;
    }
    return shift + to;
  }

  #flipsOf(pair: number): number {
    const text = charactersOf(pair).join("");
    const changed = this.change(text);
    if (changed === text) return 0;
    // A sigma that ends a word has a lower case of its own.
    const isSimple = changed.length === 1 && this.change(`a${text}`).endsWith(changed);
    const bytes = Buffer.from(changed);
    return isSimple && bytes.length === 2 ? pair ^ bytes.readUint16LE() : COMPLEX;
  }
}
