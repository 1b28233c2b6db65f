const DIGIT_BITS = 11;
const DIGIT_MASK = (1 << DIGIT_BITS) - 1;
const LONGEST_INSERTION = 48;

/** Row numbers, each with an unsigned word to sort it by. Ranges of them are sorted in place, and ties keep their order. */
export class WordSorter {
  readonly rows: Uint32Array;
  readonly words: Uint32Array;
  readonly #spareRows: Uint32Array;
  readonly #spareWords: Uint32Array;
  #starts: Uint32Array | undefined;

  constructor(count: number) {
    this.rows = new Uint32Array(count);
    this.words = new Uint32Array(count);
    this.#spareRows = new Uint32Array(count);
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
    for (let shift = 0; shift < 32; shift += DIGIT_BITS)
      if ((varying >>> shift) & DIGIT_MASK) this.#pass(from, to, shift);
  }

  /** Calls `visit` for each run of two or more equal words. It may overwrite the words of its run. */
  eachTie(from: number, to: number, visit: (from: number, to: number) => void): void {
    const { words } = this;
    for (let start = from, end = from + 1; start < to; start = end++) {
      while (end < to && words[end] === words[start]) end++;
      if (end - start > 1) visit(start, end);
    }
  }

  #pass(from: number, to: number, shift: number): void {
    this.#starts ??= new Uint32Array(DIGIT_MASK + 1);
    const { rows, words } = this;
    const [spareRows, spareWords, starts] = [this.#spareRows, this.#spareWords, this.#starts.fill(0)];
    for (let at = from; at < to; at++) starts[(words[at] >>> shift) & DIGIT_MASK]++;
    for (let digit = 0, start = from; digit <= DIGIT_MASK; digit++) {
      const count = starts[digit];
      starts[digit] = start;
      start += count;
    }
    for (let at = from; at < to; at++) {
      const target = starts[(words[at] >>> shift) & DIGIT_MASK]++;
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
