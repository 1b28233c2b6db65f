// Walks JSON of any size. It finds where values begin and end, and leaves the rest of the grammar to `JSON.parse`.

import type { InputFile } from "../stores/store.js";
import { parseSplit, type Reading } from "../text/blocks.js";
import type { Encoding } from "../text/encodings.js";
import { countBreaks } from "../text/line-breaks.js";

const [QUOTE, COMMA, BACKSLASH] = [0x22, 0x2c, 0x5c];
const isSpace = (byte: number): boolean => byte === 0x20 || byte === 0x0a || byte === 0x0d || byte === 0x09;
const opens = (byte: number): boolean => (byte | 0x20) === 0x7b;
const closes = (byte: number): boolean => (byte | 0x20) === 0x7d;

/** JSON may be one long line, so blocks end at commas, which no encoding has inside a character. */
function afterLastComma(bytes: Buffer, searched: number, { width, unitAt }: Encoding): number {
  for (let at = bytes.length - (bytes.length % width) - width; at >= 0 && at > searched - width; at -= width) {
    if (unitAt(bytes, at) === COMMA) return at + width;
  }
  return -1;
}

export class JsonCursor {
  readonly #blocks: Reading<Buffer>;
  #block: Buffer = Buffer.alloc(0);
  #at = 0;
  #linesBefore = 0;
  /** How many bytes the blocks so far have held. */
  bytesRead = 0;

  constructor(file: InputFile, encoding: string | undefined) {
    const parser = {
      lines: 0,
      endOfBlock: afterLastComma,
      parse: (block: Buffer): Buffer[] => {
        this.#linesBefore = parser.lines;
        parser.lines += countBreaks(block);
        return [Buffer.from(block)];
      },
    };
    this.#blocks = parseSplit({ ...file, start: 0, end: file.size }, encoding, parser);
  }

  /** Gives the number of the present line when it is asked. */
  mark(): () => number {
    const [block, at, before] = [this.#block, this.#at, this.#linesBefore];
    return () => before + countBreaks(block, 0, at) + 1;
  }

  /** The next character after any space, or "" at the end. */
  peek(): string {
    for (; this.#at < this.#block.length || this.#nextBlock(); this.#at++) {
      if (!isSpace(this.#block[this.#at])) return String.fromCharCode(this.#block[this.#at]);
    }
    return "";
  }

  /** Passes over a sign, if it is next. */
  takes(sign: string): boolean {
    const isNext = this.peek() === sign;
    if (isNext) this.#at++;
    return isNext;
  }

  /** Passes over a value, or what is left of it at the end of the file. Gives its text, unless that is longer than `mostBytes`. */
  value(mostBytes: number): string | undefined {
    this.peek();
    const pieces: Buffer[] = [];
    let [length, depth, isInString, isWhole] = [0, 0, false, false];
    do {
      const [block, from] = [this.#block, this.#at];
      let at = from;
      // A block ends with a comma, so no escape is cut in two.
      for (; at < block.length && !isWhole; at++) {
        const byte = block[at];
        if (isInString) {
          if (byte === BACKSLASH) at++;
          else if (byte === QUOTE) [isInString, isWhole] = [false, depth === 0];
        } else if (byte === QUOTE) isInString = true;
        else if (opens(byte)) depth++;
        else if (depth > 0) isWhole = closes(byte) && --depth === 0;
        else if (byte === COMMA || closes(byte) || isSpace(byte)) {
          isWhole = true;
          break;
        }
      }
      this.#at = at;
      if (isWhole && length === 0 && at - from <= mostBytes) return block.toString("utf8", from, at);
      length += at - from;
      if (length <= mostBytes) pieces.push(block.subarray(from, at));
    } while (!isWhole && this.#nextBlock());
    return length <= mostBytes ? Buffer.concat(pieces).toString() : undefined;
  }

  close(): void {
    this.#blocks.return();
  }

  #nextBlock(): boolean {
    const next = this.#blocks.next();
    if (next.done) return false;
    [this.#block, this.#at] = [next.value, 0];
    this.bytesRead += next.value.length;
    return true;
  }
}
