import { charactersOf, fillNarrow, PAIRS } from "./byte-pairs.js";
import { nextCharacter, splitPair, widthOf } from "./characters.js";

const [OUTSIDE, INSIDE, CONTINUING, UNKNOWN, MIXED] = [0, 1, 2, 3, 4];

/** A regular expression that matches one character, such as `\s` or `[^a-z]`, as a table. The expression itself fills it. */
export class CharacterClass {
  readonly #pattern: RegExp;
  readonly #isUnicode: boolean;
  /** The side of the characters that begin with each pair of bytes. */
  readonly #sides = new Uint8Array(PAIRS).fill(UNKNOWN, 0, 256);
  /** Of single characters, by code point, where those of a pair are on both sides. */
  readonly #exceptions = new Map<number, number>();

  constructor(atom: string, flags: string) {
    this.#pattern = new RegExp(`^${atom}$`, flags);
    this.#isUnicode = flags.includes("u");
    fillNarrow(this.#sides, (byte) => (byte < 0x80 ? this.#sideOf(String.fromCharCode(byte)) : CONTINUING));
  }

  /** The position after one character of the class, or -1 if none is there. */
  step(words: DataView, at: number, to: number): number {
    if (at === to) return -1;
    const pair = words.getUint16(at, true);
    const side = this.#sides[pair];
    if ((side >= UNKNOWN ? this.#sideAt(words, at) : side) === OUTSIDE) return -1;
    return nextCharacter(words, at, !this.#isUnicode);
  }

  /** The end of the run of the class that begins at a position. */
  pass(words: DataView, from: number, to: number): number {
    const sides = this.#sides;
    for (let at = from; at < to; at++) {
      const side = sides[words.getUint16(at, true)];
      if ((side >= UNKNOWN ? this.#sideAt(words, at) : side) === OUTSIDE) return at;
    }
    return to;
  }

  /** Splits at each character of the class. Part `n` runs from `cuts[2 * n]` to `cuts[2 * n + 1]`. Returns the number of parts. */
  splitAtEach(words: DataView, from: number, to: number, cuts: Int32Array): number {
    const sides = this.#sides;
    let count = 0;
    for (let at = from; at < to; at++) {
      let side = sides[words.getUint16(at, true)];
      if (side >= UNKNOWN) side = this.#sideAt(words, at);
      cuts[2 * count + 1] = at;
      count += side & INSIDE;
    }
    cuts[0] = from;
    cuts[2 * count + 1] = to;
    for (let part = 1; part <= count; part++)
      cuts[2 * part] = nextCharacter(words, cuts[2 * part - 1], !this.#isUnicode);
    return count + 1;
  }

  splitAtRuns(words: DataView, from: number, to: number, cuts: Int32Array): number {
    cuts[0] = from;
    return (this.#noteCrossings(words, from, to, cuts, 1) >> 1) + 1;
  }

  /** Finds the runs of the class, and notes them as a split does its parts. */
  runs(words: DataView, from: number, to: number, cuts: Int32Array): number {
    return (this.#noteCrossings(words, from, to, cuts, 0) + 1) >> 1;
  }

  /** Notes where each run begins and ends, from `cuts[first]` on, and closes what is open with `to`. Returns the next place. */
  #noteCrossings(words: DataView, from: number, to: number, cuts: Int32Array, first: number): number {
    const sides = this.#sides;
    let next = first;
    for (let at = from, before = OUTSIDE; at < to; at++) {
      let side = sides[words.getUint16(at, true)];
      if (side >= UNKNOWN) side = this.#sideAt(words, at);
      side = (side | (before & (side >> 1))) & INSIDE;
      cuts[next] = at;
      next += side ^ before;
      before = side;
    }
    cuts[next] = cuts[next + 1] = to;
    return next;
  }

  #sideAt(words: DataView, at: number): number {
    const pair = words.getUint16(at, true);
    if (this.#sides[pair] === UNKNOWN) {
      const [side, ...others] = new Set(charactersOf(pair).map((character) => this.#sideOf(character)));
      this.#sides[pair] = others.length > 0 ? MIXED : side;
    }
    if (this.#sides[pair] !== MIXED) return this.#sides[pair];
    const width = widthOf(pair & 255);
    let code = pair & (0x7f >> width);
    for (let offset = 1; offset < width; offset++) code = (code << 6) | (words.getUint8(at + offset) & 63);
    const side = this.#exceptions.get(code) ?? this.#sideOf(String.fromCodePoint(code));
    if (side === MIXED) throw splitPair();
    this.#exceptions.set(code, side);
    return side;
  }

  /** Without the flag `u`, each half of a surrogate pair is matched by itself. */
  #sideOf(character: string): number {
    const [first, second = first] = (this.#isUnicode ? [character] : character.split("")).map((each) =>
      Number(this.#pattern.test(each)),
    );
    return first === second ? first : MIXED;
  }
}
