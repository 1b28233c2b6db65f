/** Each pass goes over a count for every digit, so short ranges take narrower digits. */
const WIDE_DIGIT = 11;
const NARROW_DIGIT = 8;
const FEWEST_FOR_WIDE_DIGITS = 2048;
const LONGEST_INSERTION = 40;

/** Row numbers, each with an unsigned word to sort it by. Ranges of them are sorted in place, and ties keep their order. */
export class WordSorter {
  readonly rows: Int32Array;
  readonly words: Uint32Array;
  readonly #spareRows: Int32Array;
  readonly #spareWords: Uint32Array;
  #starts: Uint32Array | undefined;

  constructor(count: number) {
    this.rows = new Int32Array(count);
    this.words = new Uint32Array(count);
    this.#spareRows = new Int32Array(count);
    this.#spareWords = new Uint32Array(count);
    for (let row = 0; row < count; row++) this.rows[row] = row;
  }

  sort(from: number, to: number): void {
    if (to - from <= LONGEST_INSERTION) {
      this.#insertionSort(from, to);
      return;
    }
    const { words } = this;
    let varying = 0;
    for (let at = from; at < to; at++) varying |= words[at] ^ words[from];
    const bits = to - from < FEWEST_FOR_WIDE_DIGITS ? NARROW_DIGIT : WIDE_DIGIT;
    const mask = (1 << bits) - 1;
    for (let shift = 0; shift < 32; shift += bits) if ((varying >>> shift) & mask) this.#pass(from, to, shift, mask);
  }

  /** Calls `visit` for each run of two or more equal words. It may overwrite the words of its run. */
  eachTie(from: number, to: number, visit: (from: number, to: number) => void): void {
    const { words } = this;
    for (let start = from, end = from + 1; start < to; start = end++) {
      while (end < to && words[end] === words[start]) end++;
      if (end - start > 1) visit(start, end);
    }
  }

  #pass(from: number, to: number, shift: number, mask: number): void {
    this.#starts ??= new Uint32Array(1 << WIDE_DIGIT);
    const { rows, words } = this;
    const [spareRows, spareWords, starts] = [this.#spareRows, this.#spareWords, this.#starts.fill(0, 0, mask + 1)];
    for (let at = from; at < to; at++) starts[(words[at] >>> shift) & mask]++;
    for (let digit = 0, start = from; digit <= mask; digit++) {
      const count = starts[digit];
      starts[digit] = start;
      start += count;
    }
    for (let at = from; at < to; at++) {
      const target = starts[(words[at] >>> shift) & mask]++;
      spareWords[target] = words[at];
      spareRows[target] = rows[at];
    }
    words.set(spareWords.subarray(from, to), from);
    rows.set(spareRows.subarray(from, to), from);
  }

  #insertionSort(from: number, to: number): void {
    const { rows, words } = this;
    for (let next = from + 1; next < to; next++) {
      const word = words[next];
      const row = rows[next];
      let at = next;
      for (; at > from && words[at - 1] > word; at--) {
        words[at] = words[at - 1];
        rows[at] = rows[at - 1];
      }
      words[at] = word;
      rows[at] = row;
    }
  }
}
