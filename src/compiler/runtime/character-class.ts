const [OUTSIDE, INSIDE, UNKNOWN] = [0, 1, 2];

/** A regular expression that matches one character, such as `\s` or `[^a-z]`, as a table. The expression itself fills it. */
export class CharacterClass {
  readonly #pattern: RegExp;
  readonly #table = new Uint8Array(1 << 16).fill(UNKNOWN);

  constructor(atom: string, flags: string) {
    this.#pattern = new RegExp(`^${atom}$`, flags);
    for (let code = 0; code < 128; code++) this.#learn(code);
  }

  /**
   * Splits at each character of the class, or at each run of them. Part `n` runs from `cuts[2 * n]` to `cuts[2 * n + 1]`.
   * Returns the number of parts.
   */
  split(bytes: Buffer, from: number, to: number, cuts: Int32Array, atRuns: boolean): number {
    let count = 0;
    for (let at = from; ; ) {
      cuts[2 * count] = at;
      at = this.#pass(bytes, at, to, OUTSIDE);
      cuts[2 * count++ + 1] = at;
      if (at === to) return count;
      if (!atRuns && bytes[at] >= 0xf0 && !this.#pattern.unicode)
        throw new RangeError("It would split a surrogate pair.");
      at = atRuns ? this.#pass(bytes, at, to, INSIDE) : at + widthOf(bytes[at]);
    }
  }

  /** Finds the runs of the class, and notes them as {@link split} does its parts. */
  runs(bytes: Buffer, from: number, to: number, cuts: Int32Array): number {
    let count = 0;
    for (let at = this.#pass(bytes, from, to, OUTSIDE); at < to; at = this.#pass(bytes, at, to, OUTSIDE)) {
      cuts[2 * count] = at;
      at = this.#pass(bytes, at, to, INSIDE);
      cuts[2 * count++ + 1] = at;
    }
    return count;
  }

  #pass(bytes: Buffer, from: number, to: number, side: number): number {
    const table = this.#table;
    let at = from;
    while (at < to) {
      const lead = bytes[at];
      if ((lead < 128 ? table[lead] : this.#sideOfWide(bytes, at)) !== side) break;
      at += widthOf(lead);
    }
    return at;
  }

  #sideOfWide(bytes: Buffer, at: number): number {
    const lead = bytes[at];
    const second = bytes[at + 1] & 63;
    if (lead >= 0xf0) return this.#sideOfAstral(bytes.toString("utf8", at, at + 4));
    const code = lead < 0xe0 ? ((lead & 31) << 6) | second : ((lead & 15) << 12) | (second << 6) | (bytes[at + 2] & 63);
    return this.#table[code] === UNKNOWN ? this.#learn(code) : this.#table[code];
  }

  #sideOfAstral(character: string): number {
    if (this.#pattern.unicode) return Number(this.#pattern.test(character));
    const side = this.#learn(character.charCodeAt(0));
    if (side !== this.#learn(character.charCodeAt(1))) throw new RangeError("It would split a surrogate pair.");
    return side;
  }

  #learn(code: number): number {
    this.#table[code] = Number(this.#pattern.test(String.fromCharCode(code)));
    return this.#table[code];
  }
}

function widthOf(lead: number): number {
  return lead < 0x80 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
}
