const [UNKNOWN, COMPLEX] = [0, -1];

/** What `toLowerCase` or `toUpperCase` makes of each character, which the built-in itself is asked once. */
export class CaseTable {
  readonly change: (text: string) => string;
  readonly #codes = new Int32Array(1 << 16);
  readonly #firstLetter: number;

  constructor(to: "lower" | "upper") {
    this.change = to === "lower" ? (text) => text.toLowerCase() : (text) => text.toUpperCase();
    this.#firstLetter = to === "lower" ? 65 : 97;
  }

  /**
   * Writes a range in the other case, and returns where that ends. It gives -1 at a character that is astral, changes its
   * width, or hangs on its neighbours.
   */
  write(source: Buffer, from: number, to: number, out: Buffer, start: number): number {
    const first = this.#firstLetter;
    const shift = start - from;
    for (let at = from; at < to; ) {
      const lead = source[at];
      if (lead < 0x80) {
        out[shift + at++] = lead ^ ((((first - 1 - lead) & (lead - first - 26)) >> 31) & 32);
      } else if (lead < 0xe0) {
        const code = this.#codeFor(((lead & 31) << 6) | (source[at + 1] & 63));
        if (code < 0x80 || code >= 0x800) return -1;
        out[shift + at++] = 0xc0 | (code >> 6);
        out[shift + at++] = 0x80 | (code & 63);
      } else {
        const code =
          lead < 0xf0
            ? this.#codeFor(((lead & 15) << 12) | ((source[at + 1] & 63) << 6) | (source[at + 2] & 63))
            : COMPLEX;
        if (code < 0x800) return -1;
        out[shift + at++] = 0xe0 | (code >> 12);
        out[shift + at++] = 0x80 | ((code >> 6) & 63);
        out[shift + at++] = 0x80 | (code & 63);
      }
    }
    return shift + to;
  }

  #codeFor(code: number): number {
    if (this.#codes[code] === UNKNOWN) {
      const character = String.fromCharCode(code);
      const changed = this.change(character);
      // A sigma that ends a word has a lower case of its own.
      const isSimple = changed.length === 1 && this.change(`a${character}`).endsWith(changed);
      this.#codes[code] = isSimple ? changed.charCodeAt(0) : COMPLEX;
    }
    return this.#codes[code];
  }
}
