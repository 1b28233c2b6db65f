import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { planCsv, readCsv } from "../../src/io/csv.js";
import { CsvParser } from "../../src/io/csv-records.js";
import { drain, fileWith, folderWith } from "./files.js";

const read = (path, options = {}) => drain(structuredClone(planCsv(path, 2, options)).map(readCsv));
const rowsOf = (content, options = {}) => read(fileWith(content, "data.csv"), options);
const quote = (field) => `"${field.replaceAll('"', '""')}"`;

test("records round-trip with their line numbers, in one block or a block a line", () => {
  const field = fc.string({ unit: fc.constantFrom("a", " ", ",", ";", '"', "\n", "\r", "😀"), maxLength: 5 });
  const records = fc.array(fc.array(field, { minLength: 1, maxLength: 4 }), { maxLength: 6 });
  const [delimiters, breaks] = [fc.constantFrom(",", ";", "::"), fc.constantFrom("\n", "\r\n", "\r")];
  const property = fc.property(records, delimiters, breaks, fc.boolean(), (rows, delimiter, lineBreak, endsInBreak) => {
    const spell = (text, column) => (/^"|[,;\r\n]/.test(text) || (text === "" && column === 0) ? quote(text) : text);
    const spelled = rows.map((row) => row.map(spell).join(delimiter));
    const text = spelled.join(lineBreak) + (endsInBreak ? lineBreak : "");
    const lineOf = (index) => spelled.slice(0, index).reduce((line, row) => line + row.split(/\r\n?|\n/).length, 1);
    for (const blocks of [[text], text.split(/(?<=\n|\r(?!\n))/)]) {
      const parser = new CsvParser("data.csv", delimiter, (fields, line) => [line, fields]);
      expect(blocks.flatMap((block) => parser.parse(block))).toEqual(rows.map((row, index) => [lineOf(index), row]));
      parser.finish();
    }
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test.each([
  ["plain", "id,name\n007,Ada\n"],
  ["a mark and CRLF", "\uFEFFid,name\r\n007,Ada\r\n"],
  ["quotes", '\uFEFF"id","name"\r"007","Ada"'],
  ["blank rows", "\n\nid,name\n\n,\n007,Ada\n,\n\n"],
  ["trailing empty columns", "id,name,,\n007,Ada,,,\n"],
  ["UTF-16", Buffer.from("\uFEFFid,name\r\n007,Ada", "utf16le")],
])("%s", async (_, content) => {
  expect(await rowsOf(content)).toEqual([{ id: "007", name: "Ada" }]);
});

test("a quoted field may span many chunks", async () => {
  const long = 'a,"b"\r\n'.repeat(100_000);
  expect(await rowsOf(`x,y\n${quote(long)},1\n`)).toEqual([{ x: long, y: "1" }]);
});

test("each file has its own header", async () => {
  const folder = folderWith({ "1.csv": "a,b\n1,2", "2.csv.gz": gzipSync("b,a\n3,4"), "3.csv": "a,b\n", "4.csv": "" });
  expect(await read(folder)).toEqual([
    { a: "1", b: "2" },
    { a: "4", b: "3" },
  ]);
});

test("options", async () => {
  expect(await rowsOf("a\tb\n1,5\n", { header: false, delimiter: "\t" })).toEqual([["a", "b"], ["1,5"]]);
  expect(await rowsOf(Buffer.from("a\n\x80", "latin1"), { encoding: "windows-1252" })).toEqual([{ a: "€" }]);
  for (const delimiter of ["", '"', "\n", 1]) expect(() => rowsOf("a", { delimiter })).toThrow("the delimiter");
  expect(() => rowsOf("a", { header: "no" })).toThrow("true or false, not 'no'");
});

describe("columns", () => {
  test("repeated and missing names lose nothing", async () => {
    expect(await rowsOf(",a,a,a_2,\n1,2,3,4,5")).toEqual([{ _c0: "1", a: "2", a_3: "3", a_2: "4", _c4: "5" }]);
  });

  test("any text is a name", async () => {
    const names = ["__proto__", "constructor", '"}; throw 1; //', "a\\", "b\nc\u2028"];
    const [row] = await rowsOf(`${names.map(quote)}\n0,1,2,3,4`);
    expect(Object.entries(row)).toEqual(names.map((name, column) => [name, `${column}`]));
    expect(Object.getPrototypeOf(row)).toBe(Object.prototype);
  });

  test("a short row's missing fields are empty", async () => {
    expect(await rowsOf('a,b\n5" nail')).toEqual([{ a: '5" nail', b: "" }]);
  });
});

test.each([
  ['a,b\n"1\n",2\n\n3,4,5\n', "line 5 has 3 fields, but the header has 2; '5' has no column"],
  [`a,b\n${"1,2\r\n".repeat(30_000)}3,4,5`, "line 30002 has 3 fields"],
  ['a,b\n"1\n","2\n3,4\n', "line 3 opens a quote that is not closed"],
  ['a,b\n1,"', "line 2 opens a quote that is not closed"],
  ['a,b\n1,"2\n3,"4"\n', "line 2 opens a quote that is closed in the middle of a field, on line 3"],
  [Buffer.from("a,b\n1,2", "utf16le"), "line 1 holds NUL characters"],
  ["a;b\n1;2\n", 'line 1 has ";" but no comma between its fields. Pass { delimiter: ";" }'],
  [Buffer.from('a\n"1\n\xe9"\n', "latin1"), "line 3 is not valid utf-8"],
])("a bad row names its file and line (%#)", async (content, message) => {
  await expect(rowsOf(content)).rejects.toThrow(`data.csv, ${message}`);
});
