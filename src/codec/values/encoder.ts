import { type Demand, demandOfItems, demandOfPosition } from "../../columns/demand.js";
import { demandsOfFields } from "../../columns/prune.js";
import type { ByteWriter } from "../bytes.js";
import type { ClassTable } from "../class-table.js";
import { classify, UNENCODABLE } from "../classify.js";
import { DEEPEST_VALUE, Tag, type Values } from "../format.js";
import { checkColumns, tooDeep, unencodable } from "../refusals.js";
import { areArrays, flatten, itemsAt, tupleWidth } from "./array-columns.js";
import { type Binary, writeBinaries } from "./binary-columns.js";
import { type Group, Grouping } from "./groups.js";
import { beginInts, endInts, writeBigInt64s, writeBooleans, writeNumbers } from "./number-columns.js";
import { MOST_FIELDS, type Shape, shapeOf, writeShape } from "./shapes.js";
import { standInFor } from "./stand-ins.js";
import { writeStrings } from "./string-columns.js";

// A cycle makes columns either nest without end or multiply, as the same lists are flattened again and again. So the
// rows are searched for one, once, when columns get this deep or when this many items come from lists that repeat.
const SUSPICIOUS_DEPTH = 24;
const SUSPICIOUS_ITEMS = 1 << 18;

/** Writes the columns of one block. */
export class Encoder {
  readonly #block: readonly Values[];
  readonly #out: ByteWriter;
  readonly #classes: ClassTable;
  #isChecked = false;

  constructor(block: readonly Values[], out: ByteWriter, classes: ClassTable) {
    this.#block = block;
    this.#out = out;
    this.#classes = classes;
  }

  /** Bets that all values are like the first, and sorts them into groups only if they are not. */
  write(values: Values, depth: number, demand: Demand = "all"): void {
    if (values.length === 0) return;
    if (demand === "none") {
      this.#vet(values, depth);
      this.#out.u8(Tag.Undefined);
      return;
    }
    const first = values[0];
    if (typeof first === "number" && writeNumbers(values, this.#out)) return;
    if (typeof first === "string" && writeStrings(values, this.#out)) return;
    if (typeof first === "boolean" && writeBooleans(values, this.#out)) return;
    if (depth >= SUSPICIOUS_DEPTH) this.#checkRows();
    if (depth > DEEPEST_VALUE) throw tooDeep(first);

    const form = classify(first);
    if (form === Tag.List && areArrays(values)) {
      this.#writeArrays(values, depth, demand);
    } else if (!((form === Tag.Object || form === Tag.Instance) && this.#tryObjects(values, depth, demand))) {
      this.#writeInGroups(values, depth, demand);
    }
  }

  /** What is left out is refused all the same, if it could not have been written. */
  #vet(values: Values, depth: number): void {
    if (areSurelyEncodable(values)) return;
    const before = this.#out.at;
    this.write(values, depth);
    this.#out.at = before;
  }

  #writeInGroups(values: Values, depth: number, demand: Demand): void {
    const { groups, groupOfValue } = new Grouping(values, this.#itemCounter(values));
    if (groups.length > 1) {
      this.#out.u8(Tag.Mixed);
      this.#out.u32(groups.length);
      writeNumbers(groupOfValue, this.#out);
    }
    for (let i = 0; i < groups.length; i++) this.#writeGroup(groups[i], depth, demand);
  }

  #writeGroup({ form, shape, detail, values }: Group, depth: number, demand: Demand): void {
    const out = this.#out;
    if (shape !== undefined) {
      this.#writeObjects(shape, detail as object, shape.split(values, detail as object), depth, demand);
    } else if (form === Tag.Null || form === Tag.Undefined) {
      out.u8(form);
    } else if (form === Tag.Float64 || form === Tag.String || form === Tag.Boolean) {
      this.write(values, depth);
    } else if (form === Tag.BigInt64) {
      this.#writeBigInts(values as bigint[]);
    } else if (form === Tag.List) {
      this.#writeArrays(values as Values[], depth, demand);
    } else if (form === Tag.Binary) {
      writeBinaries(values as Binary[], out);
    } else if (form === UNENCODABLE) {
      this.#checkRows();
      throw unencodable(values[0]);
    } else {
      out.u8(form);
      this.write(this.#standInsOf(values, form), depth + 1);
    }
  }

  #writeBigInts(values: readonly bigint[]): void {
    if (writeBigInt64s(values, this.#out)) return;
    this.#out.u8(Tag.BigIntText);
    const digits = values.map((value) => value.toString(16));
    writeStrings(digits, this.#out);
  }

  #tryObjects(values: Values, depth: number, demand: Demand): boolean {
    const names = Object.keys(values[0] as object);
    if (names.length > MOST_FIELDS) return false;
    const shape = shapeOf(names);
    const prototype = Object.getPrototypeOf(values[0]);
    const fields = shape.trySplit(values, prototype);
    if (fields !== undefined) this.#writeObjects(shape, prototype, fields, depth, demand);
    return fields !== undefined;
  }

  #writeObjects(shape: Shape, prototype: object, fields: readonly Values[], depth: number, demand: Demand): void {
    const out = this.#out;
    out.u8(prototype === Object.prototype ? Tag.Object : Tag.Instance);
    if (prototype !== Object.prototype) out.text(this.#classes.tokenOf(prototype));
    const demands = demandsOfFields(prototype, shape.names, demand);
    writeShape(demands.includes("none") ? shapeOf(shape.names.filter((_, at) => demands[at] !== "none")) : shape, out);
    for (let i = 0; i < fields.length; i++) {
      if (demands[i] === "none") this.#vet(fields[i], depth + 1);
      else this.write(fields[i], depth + 1, demands[i]);
    }
  }

  #writeArrays(arrays: readonly Values[], depth: number, demand: Demand): void {
    const out = this.#out;
    const width = tupleWidth(arrays);
    if (width > 0) {
      out.u8(Tag.Tuple);
      out.u8(width);
      for (let position = 0; position < width; position++)
        this.write(itemsAt(arrays, position), depth + 1, demandOfPosition(demand, position));
    } else {
      out.u8(Tag.List);
      const total = writeLengths(arrays, out);
      if (total > SUSPICIOUS_ITEMS) this.#checkIfRepeated(arrays);
      this.write(flatten(arrays, total), depth + 1, demandOfItems(demand));
    }
  }

  #standInsOf(values: Values, tag: number): Values {
    const standIn = standInFor(tag);
    const countItems = this.#itemCounter(values);
    const plain = new Array(values.length);
    for (let i = 0; i < values.length; i++) {
      plain[i] = standIn.toPlain(values[i], this.#classes);
      countItems(itemsInStandIn(plain[i]));
    }
    return plain;
  }

  /** Adds up the items taken out of `containers`, and looks into it when the sum first becomes suspicious. */
  #itemCounter(containers: Values): (items: number) => void {
    let total = 0;
    return (items) => {
      if (total <= SUSPICIOUS_ITEMS && total + items > SUSPICIOUS_ITEMS) this.#checkIfRepeated(containers);
      total += items;
    };
  }

  #checkIfRepeated(containers: Values): void {
    if (this.#isChecked) return;
    // Too many for a Set means too many to flatten unchecked.
    if (containers.length > SUSPICIOUS_ITEMS * 16 || new Set(containers).size < containers.length) this.#checkRows();
  }

  #checkRows(): void {
    if (!this.#isChecked) checkColumns(this.#block);
    this.#isChecked = true;
  }
}

function areSurelyEncodable(values: Values): boolean {
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (typeof value === "function" || typeof value === "symbol") return false;
    if (typeof value === "object" && value !== null && Object.getPrototypeOf(value) !== Date.prototype) return false;
  }
  return true;
}

/** Returns their sum. */
function writeLengths(arrays: readonly Values[], out: ByteWriter): number {
  const start = beginInts(arrays.length, out);
  const view = out.view;
  let bits = 0;
  let total = 0;
  for (let i = 0; i < arrays.length; i++) {
    const length = arrays[i].length;
    bits |= length;
    total += length;
    view.setInt32(start + i * 4, length, true);
  }
  endInts(start, arrays.length, bits, out);
  return total;
}

/** A stand-in's items are its own, or those of the collection that is its second part. */
function itemsInStandIn(plain: unknown): number {
  if (!Array.isArray(plain)) return 0;
  const part: unknown = plain[1];
  return (
    plain.length + (Array.isArray(part) ? part.length : part instanceof Map || part instanceof Set ? part.size : 0)
  );
}
