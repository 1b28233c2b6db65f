import type { FileSplit } from "./splits.js";
import { type Batches, type BlockParser, parseSplit } from "./text-blocks.js";

export interface TextOptions {
  /** A WHATWG name. UTF-8 by default; a byte-order mark overrules it. */
  readonly encoding?: string | undefined;
}

/** The lines of a split, without their breaks. The file is opened at the first `next`. */
export function readLines(split: FileSplit, options: TextOptions = {}): Batches<string> {
  return parseSplit(split, options.encoding, new LineParser());
}

export class LineParser implements BlockParser<string> {
  lines = 0;

  parse(block: string): string[] {
    const lines = block.includes("\r") ? block.split(/\r\n?|\n/) : block.split("\n");
    if (lines.at(-1) === "") lines.pop();
    this.lines += lines.length;
    return lines;
  }
}
