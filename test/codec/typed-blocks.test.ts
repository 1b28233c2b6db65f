import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeBatch, decodeBlock, encodeBatch, encodeBlock } from "../../src/codec/block.js";
import { pairs } from "../../src/columns/batch.js";
import { anyColumn, pickedColumn, tupleColumn } from "../../src/columns/column.js";
import { pairDemand, partial } from "../../src/columns/demand.js";
import { slice } from "../../src/columns/gather.js";
import { valuesOf } from "../../src/columns/values.js";
import { BlockBuilder } from "../../src/storage/block-builder.js";
import { PortableBuilder } from "../../src/storage/portable-builder.js";
import { columns, textOf } from "../columns/arbitraries.js";
import { scaled } from "../support/runs.js";
import { localClasses } from "./classes.js";

const classes = localClasses();
const options = { seed: 1, numRuns: scaled(400) };
const back = (block, demand) => decodeBatch(block.slice(), classes, demand);
const real = (values) => encodeBlock([values], classes);

test("a block gives the same values, whether they went in typed or real", () => {
  const check = ([column, values]) => {
    expect(valuesOf(back(encodeBatch(column, classes)))).toStrictEqual(values);
    expect(valuesOf(back(real(values)))).toStrictEqual(values);
  };
  fc.assert(fc.property(columns, check), options);
});

const odd = fc.anything({
  withBigInt: true,
  withDate: true,
  withMap: true,
  withTypedArray: true,
  withUnicodeString: true,
});

test("real values of any kinds are read as columns, or passed over", () => {
  const check = (values) => {
    expect(valuesOf(back(real(values)))).toStrictEqual(decodeBlock(real(values), classes)[0]);
    const block = encodeBlock([values, values.map((_, row) => row)], classes);
    expect(valuesOf(back(block, pairDemand("none", "all")))).toEqual(values.map((_, row) => [undefined, row]));
  };
  fc.assert(fc.property(fc.array(odd), check), options);
});

test("a typed column that is not demanded is passed over", () => {
  const check = ([column, values]) => {
    const block = encodeBatch(tupleColumn([column, column]), classes);
    expect(valuesOf(back(block, pairDemand("none", "all")))).toStrictEqual(values.map((value) => [undefined, value]));
  };
  fc.assert(fc.property(columns, check), options);
});

test("real rows come back typed, and with only what is demanded", () => {
  const rows = [1, 2].map((n) => ({
    n,
    name: `n${n}`,
    on: new Date(n),
    big: BigInt(n),
    maybe: n > 1 ? n : null,
    list: Array(n).fill(n),
  }));
  expect(back(real(rows)).fields.map(({ kind }) => kind)).toEqual([
    "number",
    "text",
    "date",
    "bigint",
    "nullable",
    "list",
  ]);
  const demand = partial({ name: "all" });
  const slim = [{ name: "n1" }, { name: "n2" }];
  expect(valuesOf(back(real(rows), demand))).toStrictEqual(slim);
  expect(valuesOf(back(encodeBatch(anyColumn(rows), classes, demand)))).toStrictEqual(slim);
});

test("a value that cannot be encoded is refused where it lies, though nothing demands it", () => {
  const batch = pairs([1], [{ kept: 1, dropped: { f() {} } }]);
  for (const demand of ["none", partial({ kept: "all" })])
    expect(() => encodeBatch(batch, classes, pairDemand("all", demand))).toThrow("at value.dropped.f");
});

test("a block holds only the entries of a dictionary that it uses", () => {
  const words = textOf(Array.from({ length: 500 }, (_, at) => `word ${at}`));
  const column = pickedColumn(
    words,
    Int32Array.from({ length: 100 }, (_, row) => 400 + (row % 2)),
    true,
  );
  const read = back(encodeBatch(column, classes));
  expect(valuesOf(read.from)).toEqual(["word 400", "word 401"]);
  expect(valuesOf(read)).toEqual(valuesOf(column));
});

test("a builder deals batches of any types into buckets, in order", () => {
  const check = (batches) => {
    const dealt = [[], [], []];
    const builder = new BlockBuilder(3, classes, (bucket, block) => dealt[bucket].push(...valuesOf(back(block))));
    for (const [column] of batches)
      builder.add(
        column,
        Int32Array.from({ length: column.length }, (_, row) => row % 3),
      );
    builder.flush();
    expect(dealt).toStrictEqual(
      [0, 1, 2].map((bucket) => batches.flatMap(([, values]) => values.filter((_, row) => row % 3 === bucket))),
    );
  };
  fc.assert(fc.property(fc.array(columns, { maxLength: 4 }), check), options);
});

test("portable blocks are those of the real values, however the rows come", () => {
  const check = ([column, values]) => {
    const blocks = [];
    const builder = new PortableBuilder(classes, (_, block) => blocks.push(block.slice()));
    for (let row = 0; row < column.length; row++) builder.add(slice(column, row, row + 1));
    builder.flush();
    expect(blocks).toEqual(values.length > 0 ? [real(values).slice()] : []);
  };
  fc.assert(fc.property(columns, check), options);
});
