import { type ByteReader, damagedBlock } from "../bytes.js";
import type { ClassTable } from "../class-table.js";
import { Tag } from "../format.js";
import { unflatten, zipTuples } from "./array-columns.js";
import { readBinaries } from "./binary-columns.js";
import { readBigInt64s, readBooleans, readDoubles, readIntLists, readInts } from "./number-columns.js";
import { readShape } from "./shapes.js";
import { standInFor } from "./stand-ins.js";
import { readStrings } from "./string-columns.js";

/** Reads `width` columns of `count` values each. */
export function readColumns(width: number, count: number, input: ByteReader, classes: ClassTable): unknown[][] {
  const columns = new Array<unknown[]>(width);
  for (let i = 0; i < width; i++) columns[i] = readColumn(count, input, classes);
  return columns;
}

export function readColumn(count: number, input: ByteReader, classes: ClassTable): unknown[] {
  if (count === 0) return [];
  const tag = input.u8();
  switch (tag) {
    case Tag.Uint8:
    case Tag.Uint16:
    case Tag.Int32:
      return readInts(tag, count, input);
    case Tag.String:
      return readStrings(count, input);
    case Tag.Float64:
      return readDoubles(count, input);
    case Tag.Object:
    case Tag.Instance: {
      const prototype = tag === Tag.Object ? Object.prototype : classes.prototypeOf(input.text());
      const shape = readShape(input);
      return shape.build(readColumns(shape.names.length, count, input, classes), count, prototype);
    }
    case Tag.Tuple:
      return zipTuples(readColumns(input.u8(), count, input, classes), count);
    case Tag.List: {
      const lengths = readInts(input.u8(), count, input);
      const total = sumOf(lengths);
      return (
        (total > 0 && readIntLists(lengths, total, input)) || unflatten(readColumn(total, input, classes), lengths)
      );
    }
    case Tag.Boolean:
      return readBooleans(count, input);
    case Tag.Undefined:
    case Tag.Null:
      return new Array(count).fill(tag === Tag.Null ? null : undefined);
    case Tag.Mixed:
      return readMixed(count, input, classes);
    case Tag.BigInt64:
      return readBigInt64s(count, input);
    case Tag.BigIntText:
      return (readColumn(count, input, classes) as string[]).map(parseBigInt);
    case Tag.Binary:
      return readBinaries(count, input);
    default: {
      const standIn = standInFor(tag);
      return readColumn(count, input, classes).map((plain) => standIn.fromPlain(plain, classes));
    }
  }
}

function readMixed(count: number, input: ByteReader, classes: ClassTable): unknown[] {
  const { groupOfValue, sizes } = readGrouping(count, input);
  return mingle(
    groupOfValue,
    sizes.map((size) => readColumn(size, input, classes)),
  );
}

export function readGrouping(count: number, input: ByteReader): { groupOfValue: number[]; sizes: number[] } {
  const groupCount = input.u32();
  const groupOfValue = readInts(input.u8(), count, input);
  if (groupCount > count) throw damagedBlock("it has more groups than values");
  const sizes = new Array<number>(groupCount).fill(0);
  for (let i = 0; i < count; i++) {
    const group = groupOfValue[i];
    if (group < 0 || group >= groupCount) throw damagedBlock("a value is in no group");
    sizes[group]++;
  }
  return { groupOfValue, sizes };
}

export function mingle(groupOfValue: readonly number[], groups: readonly unknown[][]): unknown[] {
  const taken = groups.map(() => 0);
  const values = new Array(groupOfValue.length);
  for (let i = 0; i < values.length; i++) values[i] = groups[groupOfValue[i]][taken[groupOfValue[i]]++];
  return values;
}

function sumOf(lengths: readonly number[]): number {
  let total = 0;
  for (let i = 0; i < lengths.length; i++) {
    if (lengths[i] < 0) throw damagedBlock("a list has a negative length");
    total += lengths[i];
  }
  return total;
}

function parseBigInt(hex: string): bigint {
  return hex.startsWith("-") ? -BigInt(`0x${hex.slice(1)}`) : BigInt(`0x${hex}`);
}
