import {
  type Column,
  type ListColumn,
  type ObjectColumn,
  type PickedColumn,
  pickedColumn,
  type TupleColumn,
} from "../../columns/column.js";
import { type Demand, demandOfItems, demandOfPosition } from "../../columns/demand.js";
import { flatten, trimmed } from "../../columns/flatten.js";
import { gather } from "../../columns/gather.js";
import { demandsOfFields } from "../../columns/prune.js";
import { valuesOf } from "../../columns/values.js";
import type { ByteWriter } from "../bytes.js";
import type { ClassTable } from "../class-table.js";
import { DEEPEST_TYPED, GAPS, Tag } from "../format.js";
import { Encoder } from "../values/encoder.js";
import { shapeOf, writeShape } from "../values/shapes.js";
import { writeTypedInts, writeTypedNumbers } from "./numbers.js";
import { writeText } from "./text.js";

const WIDEST_TUPLE = 255;

/** Writes typed columns by copying their arrays. Real values among them go to an {@link Encoder}. */
export class ColumnWriter {
  readonly #out: ByteWriter;
  readonly #classes: ClassTable;

  constructor(out: ByteWriter, classes: ClassTable) {
    this.#out = out;
    this.#classes = classes;
  }

  /** @param demand - cuts down real values. Typed ones are for `prune` to drop. */
  write(column: Column, demand: Demand, depth: number): void {
    if (column.length === 0) return;
    const out = this.#out;
    switch (column.kind) {
      case "number":
        writeTypedNumbers(column.numbers, out);
        return;
      case "date":
      case "bigint":
        out.u8(column.kind === "date" ? Tag.Date : Tag.SafeBigInt);
        writeTypedNumbers(column.numbers, out);
        return;
      case "boolean": {
        out.u8(Tag.Boolean);
        const start = out.claim(column.length);
        out.bytes.set(column.numbers, start);
        return;
      }
      case "constant":
        out.u8(Tag.Repeated);
        this.#writeValues([column.value], "all", depth);
        return;
      case "text":
        writeText(column, out);
        return;
      case "nullable":
        out.u8(Tag.Nullable);
        out.u8(GAPS.indexOf(column.gap));
        out.raw(column.isGap);
        this.write(column.present, demand, depth);
        return;
      case "picked":
        this.#writePicked(column, demand, depth);
        return;
    }
    const isTooWide = column.kind === "tuple" && column.items.length > WIDEST_TUPLE;
    if (column.kind === "any" || depth >= DEEPEST_TYPED || isTooWide)
      this.#writeValues(valuesOf(column), demand, depth);
    else if (column.kind === "tuple") this.#writeTuples(column, demand, depth + 1);
    else if (column.kind === "list") this.#writeLists(trimmed(column), demand, depth + 1);
    else this.#writeObjects(column, demand, depth + 1);
  }

  #writeValues(values: unknown[], demand: Demand, depth: number): void {
    new Encoder([values], this.#out, this.#classes).write(values, depth, demand);
  }

  #writeTuples({ items }: TupleColumn, demand: Demand, depth: number): void {
    this.#out.u8(Tag.Tuple);
    this.#out.u8(items.length);
    for (const [position, item] of items.entries()) this.write(item, demandOfPosition(demand, position), depth);
  }

  #writeLists({ offsets, items, length }: ListColumn, demand: Demand, depth: number): void {
    const lengths = new Int32Array(length);
    for (let row = 0; row < length; row++) lengths[row] = offsets[row + 1] - offsets[row];
    this.#out.u8(Tag.List);
    writeTypedInts(lengths, this.#out);
    this.write(items, demandOfItems(demand), depth);
  }

  #writeObjects({ names, fields, prototype }: ObjectColumn, demand: Demand, depth: number): void {
    const out = this.#out;
    out.u8(prototype === Object.prototype ? Tag.Object : Tag.Instance);
    if (prototype !== Object.prototype) out.text(this.#classes.tokenOf(prototype));
    writeShape(shapeOf(names), out);
    const demands = demandsOfFields(prototype, names, demand);
    for (const [at, field] of fields.entries()) this.write(field, demands[at], depth);
  }

  #writePicked(column: PickedColumn, demand: Demand, depth: number): void {
    const coded = column.from.kind === "text" && column.isShared ? usedEntries(column) : undefined;
    if (coded === undefined) {
      this.write(flatten(column), demand, depth);
      return;
    }
    this.#out.u8(Tag.Coded);
    this.#out.u32(coded.from.length);
    writeTypedInts(coded.rows, this.#out);
    this.write(coded.from, demand, depth);
  }
}

/** A dictionary that is this many times as long as its codes would take too long to sift. */
const LONGEST_SIFTED = 8;

/** The same text with a dictionary of only what it uses, unless most of its rows differ. */
function usedEntries({ from, rows, length }: PickedColumn): PickedColumn | undefined {
  if (from.length > LONGEST_SIFTED * length) return undefined;
  const codeOf = new Int32Array(from.length);
  const used = new Int32Array(length >> 1);
  const codes = new Int32Array(length);
  let count = 0;
  for (let row = 0; row < length; row++) {
    const entry = rows[row];
    if (codeOf[entry] === 0) {
      if (count === used.length) return undefined;
      used[count] = entry;
      codeOf[entry] = ++count;
    }
    codes[row] = codeOf[entry] - 1;
  }
  return pickedColumn(gather(from, used.subarray(0, count)), codes, true);
}
