import { type Column, constantColumn, type TextColumn, textColumn } from "../columns/column.js";
import type { Demand } from "../columns/demand.js";
import { withSpare, wordsOf } from "../support/buffers/words.js";
import { isNumeric, JsonShape, type JsonType, typeOf } from "./shape.js";
import { compileShape, type ShapeParser } from "./shape-parser.js";

export interface ParsedLines {
  /** A row for each line. */
  readonly rows: Column;
  /** Where it is 1, the row is a filler and the line is for the built-in. Any other row is what `JSON.parse` gives. */
  readonly isOdd: Uint8Array;
}

const SAMPLED_LINES = 32;
const SAMPLED_BYTES = 64 * 1024;
/** Odd lines are common from this share of a batch on. */
const COMMON_SHARE = 1 / 256;
/** Beyond this share, it is cheaper to give every line to the built-in. */
const HOPELESS_SHARE = 1 / 2;
/** V8 does not optimise the parser of a larger shape. */
const LARGEST_SHAPE = 300;
/** After this many lessons, each waits for twice as many batches as the one before. */
const PROMPT_LESSONS = 4;

/**
 * Parses lines of JSON into typed columns, by a parser for the shape that they have shown so far. It checks every byte, demanded
 * or not. An integer of 16 digits or more makes its line odd. Text may lie in the lines' own bytes.
 */
export class JsonLinesParser {
  readonly #shape = new JsonShape();
  #isSpaced = false;
  #compiled: { readonly demand: Demand; readonly parser: ShapeParser; readonly rooms: number[] } | undefined;
  #lessons = 0;
  #batchesToNextLesson = 0;
  #isHopeless = true;

  /** The names that the lines have shown, if they are objects and are being parsed here. */
  get names(): string[] | undefined {
    return this.#isHopeless || this.#shape.type !== "object" ? undefined : this.#shape.fields.map(({ name }) => name);
  }

  parse(lines: TextColumn, demand: Demand = "all"): ParsedLines {
    const mayLearn = --this.#batchesToNextLesson < 0;
    const parsed = this.#isHopeless && !mayLearn ? allOdd(lines) : this.#run(lines, demand);
    if (!mayLearn) return parsed;
    const odd = oddRows(lines, parsed);
    this.#isHopeless = false;
    if (odd.length <= lines.length * COMMON_SHARE) return parsed;
    this.#learn(lines, odd);
    const again = this.#run(lines, demand);
    this.#isHopeless = oddRows(lines, again).length > lines.length * HOPELESS_SHARE;
    return again;
  }

  #run(given: TextColumn, demand: Demand): ParsedLines {
    const parsed = allOdd(given);
    if (this.#compiled?.demand !== demand) {
      const { type, size } = this.#shape;
      if (type === "unknown" || type === "any" || size > LARGEST_SHAPE) return parsed;
      this.#compiled = { demand, parser: compileShape(this.#shape, demand, this.#isSpaced), rooms: [] };
    }
    const { parser, rooms } = this.#compiled;
    const lines = textColumn(withSpare(given.bytes, largestOf(given.ends)), given.starts, given.ends, given.isAscii);
    for (;;) {
      const rows = parser(lines, wordsOf(lines.bytes), parsed.isOdd, rooms);
      if (rows !== undefined) return { rows, isOdd: parsed.isOdd };
    }
  }

  #learn({ bytes, starts, ends }: TextColumn, odd: readonly number[]): void {
    this.#batchesToNextLesson = Math.floor(2 ** (this.#lessons++ - PROMPT_LESSONS));
    this.#compiled = undefined;
    const values: unknown[] = [];
    const step = Math.ceil(odd.length / SAMPLED_LINES);
    for (let at = 0, sampled = 0; at < odd.length && sampled < SAMPLED_BYTES; at += step) {
      const line = bytes.toString("utf8", starts[odd[at]], ends[odd[at]]);
      sampled += line.length;

      try {
        values.push(JSON.parse(line));
      } catch {
        continue;
      }
      this.#isSpaced ||= /\s/.test(line.replace(/\\./g, "").replace(/"[^"]*"/g, ""));
    }
    // A stray line of another type stays odd, and does not cost the others their shape.
    const usual = this.#shape.type === "unknown" ? commonest(values.map(typeOf)) : this.#shape.type;
    for (const value of values) {
      const type = typeOf(value);
      if (type === usual || (isNumeric(type) && isNumeric(usual))) this.#shape.widen(value);
    }
  }
}

export function allOdd({ length }: TextColumn): ParsedLines {
  return { rows: constantColumn(null, length), isOdd: new Uint8Array(length).fill(1) };
}

/** Empty lines have nothing to teach. */
function oddRows({ starts, ends }: TextColumn, { isOdd }: ParsedLines): number[] {
  const rows: number[] = [];
  for (let row = isOdd.indexOf(1); row >= 0; row = isOdd.indexOf(1, row + 1))
    if (ends[row] > starts[row]) rows.push(row);
  return rows;
}

function largestOf(numbers: Int32Array): number {
  let largest = 0;
  for (let at = 0; at < numbers.length; at++) if (numbers[at] > largest) largest = numbers[at];
  return largest;
}

function commonest(types: readonly JsonType[]): JsonType {
  const count = (type: JsonType): number => types.filter((each) => each === type).length;
  return types.reduce((best, type) => (count(type) > count(best) ? type : best), "unknown");
}
