import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readJsonArray } from "../../src/io/json/array.js";
import { listFiles } from "../../src/io/paths.js";
import { parseExactly } from "../../src/json/exact.js";
import { contextOn } from "../support/executors.js";
import { scaled } from "../support/runs.js";
import { drain, fileWith } from "./files.js";

const itemsOf = (content: string | Buffer, path: string[] = [], options = {}) =>
  drain(listFiles(fileWith(content, "a.json")).map((file) => readJsonArray(file, { path, ...options })));

test("any array round-trips, at any path and with any spacing", async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(fc.jsonValue()), fc.jsonValue(), fc.nat(2), async (items, other, indent) => {
      const text = JSON.stringify({ before: other, data: { 'a,"': items, after: other } }, null, indent);
      expect(await itemsOf(text, ["data", 'a,"'])).toEqual(parseExactly(JSON.stringify(items)));
    }),
    { seed: 1, numRuns: scaled(100) },
  );
});

test("items may span blocks, in any encoding and compression", async () => {
  const items = Array.from({ length: 3000 }, (_, n) => ({ n, text: '\\",é]😀'.repeat(n === 7 ? 30_000 : 5) }));
  const text = JSON.stringify(items);
  for (const content of [text, gzipSync(text), Buffer.from(`\ufeff${text}`, "utf16le")]) {
    expect(JSON.stringify(await itemsOf(content))).toBe(text);
  }
});

test("damaged text is refused just when JSON.parse refuses it", async () => {
  const text = '{"a": [1, {"b": "x\\"]"}], "rows": [{"c": [true, null]}, "s,", -1.5e3, []], "z": "}"}';
  const edits = fc.tuple(fc.nat(text.length), fc.nat(2), fc.constantFrom("", ...'[]{},:"\\ 1x'));
  for (const [at, length, added] of fc.sample(edits, { seed: 2, numRuns: 500 })) {
    const damaged = text.slice(0, at) + added + text.slice(at + length);
    const rows = await (async () => JSON.parse(damaged).rows)().catch(() => undefined);
    expect(await itemsOf(damaged, ["rows"]).catch((error) => error.code), damaged).toEqual(
      Array.isArray(rows) ? rows : "RDD_BAD_ROW",
    );
  }
});

test.each([
  [
    '{"features": []}',
    [],
    'line 1 starts an object, and not an array. Name the array in it, as in { path: "features" }',
  ],
  ['{"a": 1}', ["b"], /no field .b.*its fields: .a./],
  ["[1,\n2,\n{oops}]", [], "line 3 starts a value that is not JSON"],
  ["[1, 2", [], 'ends where "," or "]" should come'],
  ["[1]\n[2]", [], "use jsonlFile"],
  ["[NaN]", [], "allowNaN"],
  ["", [], "ends where an array should come"],
])("%j is refused", (text, path, message) => expect(itemsOf(text, path)).rejects.toThrow(message));

test("allowNaN reads Python's numbers, and leaves text alone", async () => {
  const line = '{"x": NaN, "y": [-Infinity, Infinity], "s": "NaN", "n": 12345678901234567890}';
  const row = { x: NaN, y: [-Infinity, Infinity], s: "NaN", n: 12345678901234567890n };
  expect(await itemsOf(`[${line}]`, [], { allowNaN: true })).toEqual([row]);
  const lines = contextOn("inline").jsonlFile(fileWith(`${line}\n{NaN: 1}\n[-NaN]\n`), {
    allowNaN: true,
    onBadRow: "skip",
  });
  expect(await lines.collect()).toEqual([row]);
});
