// Copies one column out of a block's cells, where it is every `stride`th cell from `first` on.
import { isAscii } from "node:buffer";
import {
  anyColumn,
  type Column,
  nullableColumn,
  scalarColumn,
  type TextColumn,
  textColumn,
} from "../../columns/column.js";
import { shareDecoding } from "../../columns/text.js";
import { copyWithSpare } from "../../support/buffers/words.js";
import { PARSED, type ScannedCells } from "./scanned-cells.js";
import type { Signs } from "./signs.js";
import type { CellType } from "./types/cell-types.js";
import { readUsual } from "./types/usual-forms.js";

/** The text columns of one block share a copy of it. */
export class TextMaker {
  readonly #cells: ScannedCells;
  readonly #signs: Signs;
  #bytes: Buffer | undefined;
  #isAscii = false;

  constructor(cells: ScannedCells, signs: Signs) {
    this.#cells = cells;
    this.#signs = signs;
  }

  column(first: number, stride: number, length: number): TextColumn {
    if (this.#bytes === undefined) {
      this.#bytes = copyWithSpare(this.#cells.bytes);
      this.#isAscii = isAscii(this.#bytes);
      shareDecoding(this.#bytes);
    }
    const { starts: allStarts, ends: allEnds } = this.#cells;
    const starts = new Int32Array(length);
    const ends = new Int32Array(length);
    for (let row = 0, cell = first; row < length; row++, cell += stride) {
      const end = allEnds[cell];
      starts[row] = allStarts[cell];
      ends[row] = end >= 0 ? end : this.#signs.unescape(this.#bytes, starts[row], ~end);
    }
    return textColumn(this.#bytes, starts, ends, this.#isAscii);
  }
}

export function emptyFlags(cells: ScannedCells, first: number, stride: number): Uint8Array {
  const flags = new Uint8Array(cells.records);
  for (let row = 0; row < flags.length; row++) flags[row] = cells.isEmpty(first + row * stride) ? 1 : 0;
  return flags;
}

const LARGEST_SAFE = BigInt(Number.MAX_SAFE_INTEGER);
const SMALLEST_SAFE = -LARGEST_SAFE;

/** A column of numbers, bigints, booleans or dates. Its type widens when a block needs that, and then stays so. */
export class TypedColumn {
  readonly #type: CellType;
  #isNullable = false;
  #isWide: boolean;
  #isBoxed = false;

  constructor(type: CellType) {
    this.#type = type;
    this.#isWide = type.kind === "date";
  }

  /** Parses a cell if it is in a usual form. */
  convertUsual({ bytes, starts, ends, values }: ScannedCells, cell: number): boolean {
    const isUsual = ends[cell] > 0 && readUsual(this.#type.form, bytes, starts[cell], values, cell) === ends[cell];
    if (isUsual) starts[cell] = PARSED;
    return isUsual;
  }

  convert(text: string, cells: ScannedCells, cell: number): void {
    const value = this.#type.read(text);
    if (value === null) {
      cells.setEmpty(cell);
      return;
    }
    cells.starts[cell] = PARSED;
    const isLong = typeof value === "bigint" && (value > LARGEST_SAFE || value < SMALLEST_SAFE);
    cells.values[cell] = isLong ? cells.longIntegers.push(value) - 0.5 : Number(value);
    this.#isBoxed ||= isLong;
  }

  column(cells: ScannedCells, first: number, stride: number): Column {
    if (this.#isBoxed) return bigintsOf(cells, first, stride);
    const integers = this.#isWide ? undefined : integersOf(cells, first, stride);
    this.#isWide = integers === undefined;
    this.#isNullable ||= hasEmpty(cells, first, stride);
    const present = scalarColumn(this.#type.kind, integers ?? doublesOf(cells, first, stride));
    return this.#isNullable ? nullableColumn("null", emptyFlags(cells, first, stride), present) : present;
  }
}

function hasEmpty({ starts, count }: ScannedCells, first: number, stride: number): boolean {
  for (let cell = first; cell < count; cell += stride) if (starts[cell] !== PARSED) return true;
  return false;
}

/** Gives `undefined` if 32 bits do not hold them all. */
function integersOf({ starts, values, records }: ScannedCells, first: number, stride: number): Int32Array | undefined {
  const integers = new Int32Array(records);
  for (let row = 0, cell = first; row < records; row++, cell += stride) {
    if (starts[cell] !== PARSED) continue;
    const value = values[cell];
    if ((value | 0) !== value || Object.is(value, -0)) return undefined;
    integers[row] = value;
  }
  return integers;
}

function doublesOf({ starts, values, records }: ScannedCells, first: number, stride: number): Float64Array {
  const doubles = new Float64Array(records);
  for (let row = 0, cell = first; row < records; row++, cell += stride)
    if (starts[cell] === PARSED) doubles[row] = values[cell];
  return doubles;
}

function bigintsOf({ starts, values, records, longIntegers }: ScannedCells, first: number, stride: number): Column {
  const bigints = new Array<bigint | null>(records);
  for (let row = 0, cell = first; row < records; row++, cell += stride) {
    if (starts[cell] !== PARSED) bigints[row] = null;
    else bigints[row] = Number.isInteger(values[cell]) ? BigInt(values[cell]) : longIntegers[values[cell] | 0];
  }
  return anyColumn(bigints, true);
}
