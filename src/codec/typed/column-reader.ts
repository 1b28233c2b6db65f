import {
  anyColumn,
  type Column,
  type ConstantColumn,
  constantColumn,
  listColumn,
  nullableColumn,
  objectColumn,
  type Primitive,
  partsOf,
  pickedColumn,
  scalarColumn,
  tupleColumn,
} from "../../columns/column.js";
import { isPlain } from "../../columns/concat.js";
import { type Demand, demandOfItems, demandOfPosition } from "../../columns/demand.js";
import { someColumn } from "../../columns/flatten.js";
import { gather } from "../../columns/gather.js";
import { demandsOfFields } from "../../columns/prune.js";
import { valuesOf } from "../../columns/values.js";
import type { ByteReader } from "../bytes.js";
import type { ClassTable } from "../class-table.js";
import { DEEPEST_TYPED, GAPS, Tag } from "../format.js";
import { mingle, readColumn, readGrouping } from "../values/decoder.js";
import { readShape } from "../values/shapes.js";
import { readOffsets, readSafeInt64s, readTypedInts, readTypedNumbers } from "./numbers.js";
import { skipColumn } from "./skip.js";
import { readAsciiStrings, readText } from "./text.js";

/** Reads what is demanded of a block's columns as typed ones, whether they were written from those or from real values. */
export class ColumnReader {
  readonly #input: ByteReader;
  readonly #classes: ClassTable;

  constructor(input: ByteReader, classes: ClassTable) {
    this.#input = input;
    this.#classes = classes;
  }

  read(count: number, demand: Demand, depth: number): Column {
    const input = this.#input;
    if (demand === "none" || count === 0) {
      skipColumn(count, input);
      return constantColumn(undefined, count);
    }
    const start = input.at;
    const typed = this.#readTyped(count, demand, depth);
    if (typed) return typed;
    input.at = start;
    const isPlain = input.nextByte === Tag.String || input.nextByte === Tag.BigInt64;
    return anyColumn(readColumn(count, input, this.#classes), isPlain);
  }

  #readTyped(count: number, demand: Demand, depth: number): Column | undefined {
    const input = this.#input;
    if (input.nextByte >= Tag.Uint8 && input.nextByte <= Tag.Float64)
      return scalarColumn("number", readTypedNumbers(count, input));
    if (input.nextByte === Tag.BigInt64) {
      const numbers = readSafeInt64s(count, input);
      return numbers && scalarColumn("bigint", numbers);
    }
    const tag = input.u8();
    switch (tag) {
      case Tag.Undefined:
      case Tag.Null:
        return constantColumn(tag === Tag.Null ? null : undefined, count);
      case Tag.Repeated:
        return constantColumn(readColumn(1, input, this.#classes)[0] as Primitive, count);
      case Tag.Boolean:
        return scalarColumn("boolean", new Int32Array(this.#flags(count)));
      case Tag.Date:
      case Tag.SafeBigInt:
        return scalarColumn(tag === Tag.Date ? "date" : "bigint", readTypedNumbers(count, input));
      case Tag.Utf8:
        return readText(count, input);
      case Tag.String:
        return readAsciiStrings(count, input);
      case Tag.Coded: {
        const entries = input.u32();
        const codes = readTypedInts(count, input);
        return pickedColumn(this.read(entries, demand, depth), codes, true);
      }
      case Tag.Nullable:
        return nullableColumn(GAPS[input.u8()], new Uint8Array(this.#flags(count)), this.read(count, demand, depth));
      case Tag.Mixed:
        return this.#readMixed(count, demand, depth);
      default:
        return depth < DEEPEST_TYPED ? this.#readNested(tag, count, demand, depth + 1) : undefined;
    }
  }

  #readNested(tag: number, count: number, demand: Demand, depth: number): Column | undefined {
    const input = this.#input;
    if (tag === Tag.Tuple) {
      const items = Array.from({ length: input.u8() }, (_, at) =>
        this.read(count, demandOfPosition(demand, at), depth),
      );
      return tupleColumn(items, count);
    }
    if (tag === Tag.List) {
      const offsets = readOffsets(count, input);
      return listColumn(offsets, this.read(offsets[count], demandOfItems(demand), depth));
    }
    if (tag !== Tag.Object && tag !== Tag.Instance) return undefined;
    const prototype = tag === Tag.Object ? Object.prototype : this.#classes.prototypeOf(input.text());
    const { names } = readShape(input);
    const demands = demandsOfFields(prototype, names, demand);
    const isDemanded = (_: unknown, at: number): boolean => demands[at] !== "none";
    const fields = demands.map((each) => this.read(count, each, depth));
    return objectColumn(names.filter(isDemanded), fields.filter(isDemanded), count, prototype);
  }

  #readMixed(count: number, demand: Demand, depth: number): Column {
    const { groupOfValue, sizes } = readGrouping(count, this.#input);
    const groups = sizes.map((size) => this.read(size, demand, depth));
    const gaps = groups.findIndex(({ kind }) => kind === "constant");
    if (groups.length === 2 && gaps >= 0 && isCheapToRepeat(groups[1 - gaps]))
      return withGaps(groups[1 - gaps], groups[gaps] as ConstantColumn, groupOfValue, gaps);
    return anyColumn(mingle(groupOfValue, groups.map(valuesOf)), groups.every(isPlain));
  }

  #flags(count: number): Uint8Array {
    return this.#input.bytes.subarray(this.#input.take(count), this.#input.at);
  }
}

const isCheapToRepeat = (column: Column): boolean =>
  !someColumn(column, ({ kind }) => kind === "list" || kind === "any") &&
  partsOf(column).every((part) => partsOf(part).length <= 1);

/** The first of the values stands under each gap. */
function withGaps(values: Column, { value }: ConstantColumn, groupOfValue: readonly number[], gaps: number): Column {
  const isGap = new Uint8Array(groupOfValue.length);
  const rows = new Int32Array(groupOfValue.length);
  for (let row = 0, next = 0; row < rows.length; row++) {
    if (groupOfValue[row] === gaps) isGap[row] = 1;
    else rows[row] = next++;
  }
  return nullableColumn(value === null ? "null" : "undefined", isGap, gather(values, rows));
}
