import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { asStrings } from "../../src/io/csv/layouts.js";
import { CsvParser } from "../../src/io/csv/parser.js";
import { Signs } from "../../src/io/csv/signs.js";
import { scaled } from "../support/runs.js";
import { fileWith, folderWith } from "./files.js";
import { readInSplits } from "./read-csv.js";

const read = (path, options = {}) => readInSplits(path, 50_000, options);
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
      const found = [];
      const layout = asStrings((fields, line) => found.push([line, fields()]));
      const parser = new CsvParser(new Signs(delimiter), layout, () => expect.unreachable());
      for (const block of blocks) parser.parse(Buffer.from(block));
      expect(found).toEqual(rows.map((row, index) => [lineOf(index), row]));
      parser.finish();
    }
  });
  fc.assert(property, { seed: 1, numRuns: scaled(2000) });
});

test.each([
  ["plain", "id,name\n007,Ada\n"],
  ["a mark and CRLF", "\uFEFFid,name\r\n007,Ada\r\n"],
  ["quotes", '\uFEFF"id","name"\r"007","Ada"'],
  ["blank rows", "\n\nid,name\n\n,\n007,Ada\n,\n\n"],
  ["trailing empty columns", "id,name,,\n007,Ada,,,\n"],
  ["padded names", "id , name\n007,Ada\n"],
  ["semicolons", "id;name\n007;Ada\n"],
  ["tabs", '"id"\t"name"\n007\tAda\n'],
  ["pipes", "id|name\n007|Ada\n"],
  ["a sep= line", "sep=:\r\nid:name\r\n007:Ada\r\n"],
  ["a title", "Agents\nid,name\n007,Ada\n"],
  ["a spreadsheet's title", "Agents, all;\n;\nid;name\n007;Ada\n"],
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
  for (const delimiter of ["", '"', "\n"]) await expect(rowsOf("a", { delimiter })).rejects.toThrow("the delimiter");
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
  ['a,b\n1,"2\n3,"4"\n', "line 2 opens a quote that is closed in the middle of a field, 1 line further on"],
  [Buffer.from("a,b\n1,2", "utf16le"), "line 1 holds NUL characters"],
  ["a;b,c\n1;2,3\n", 'line 1 does not show whether "," or ";" is the delimiter. Pass { delimiter: "," } or'],
  ["a|b\n1\n2\n", 'line 1 does not show whether "|" or "," is the delimiter'],
  ["Staff,\nname,town\nAda,London\n", "line 1 has one name above rows of several fields"],
  ["tags\na;b\nc;d\n", "line 1 has one name above rows of several fields"],
  ["name\nLovelace, Ada\nHopper, Grace\n", "line 2 has 2 fields"],
  ["a\n1,2\n3,4\n", "line 2 has 2 fields"],
  [Buffer.from('a\n"1\n\xe9"\n', "latin1"), "line 3 is not valid utf-8"],
])("a bad row names its file and line (%#)", async (content, message) => {
  await expect(rowsOf(content)).rejects.toThrow(`data.csv, ${message}`);
});

test.each([
  ["name\nAda\na;b\nBo\n", [{ name: "Ada" }, { name: "a;b" }, { name: "Bo" }]],
  ['a\n""\n\nx\n', [{ a: "" }, { a: "x" }]],
  ['" "\nx\n', [{ " ": "x" }]],
  ["a;b\n1,5;x, y, z\n", [{ a: "1,5", b: "x, y, z" }]],
  ["a,b\n1;2;3,4\n", [{ a: "1;2;3", b: "4" }]],
  [
    "a,\n1,2\n3,4\n",
    [
      { a: "1", _c1: "2" },
      { a: "3", _c1: "4" },
    ],
  ],
])("an ordinary file is not taken for another dialect: %j", async (content, rows) => {
  expect(await rowsOf(content)).toEqual(rows);
});

test("skipLines settles what a first line is, whatever quotes it holds", async () => {
  expect(await rowsOf('"Staff\nname,town\nAda,London', { skipLines: 1 })).toEqual([{ name: "Ada", town: "London" }]);
  expect(await rowsOf("tags\na;b\nc;d", { skipLines: 0 })).toEqual([{ tags: "a;b" }, { tags: "c;d" }]);
});

test("any text gives the same rows, skips or first error at every split size", async () => {
  const unit = fc.constantFrom("a", "😀", ",", ",", ":", "::", '"', '"', '""', "\n", "\n", "\r\n", "\r");
  const tops = fc.constantFrom("", "\n", '"x\n"\r\n');
  const property = fc.asyncProperty(
    tops,
    fc.string({ unit, maxLength: 16 }),
    fc.constantFrom(",", "::"),
    fc.constantFrom("utf8", "utf16le"),
    fc.constantFrom("error", "skip"),
    fc.boolean(),
    async (top, text, delimiter, encoding, onBadRow, header) => {
      const bytes = Buffer.from(`${encoding === "utf8" ? "" : "\uFEFF"}${top}${text}`, encoding);
      const path = fileWith(bytes);
      const outcome = async (size) => {
        const skipped = { count: 0 };
        const read = readInSplits(path, size, { delimiter, onBadRow, header }, skipped);
        return read.then(
          (rows) => [rows, skipped.count],
          (error) => error.message,
        );
      };
      const whole = await outcome(1000);
      for (const size of [1, 2, 3, 5, 8, 13]) expect(await outcome(size)).toEqual(whole);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: scaled(100) });
});

describe("types", () => {
  const column = async (type, cells, options = {}) => {
    const path = fileWith(`k,v\n${cells.map((cell) => `k,${quote(cell)}\n`).join("")}`, "data.csv");
    return (await readInSplits(path, 7, { types: [["v", type]], ...options })).map((row) => row.v);
  };

  test.each([
    [
      "number",
      ["1,234", " 2.5 ", "", "−1e3", "1 234 567", "1'000.5", "-Infinity"],
      [1234, 2.5, null, -1000, 1234567, 1000.5, -Infinity],
    ],
    ["number", ["1.234", "1.234,5", "0,25"], [1234, 1234.5, 0.25]],
    ["number", ["1.234", "9007199254740992"], [1.234, 2 ** 53]],
    ["bigint", ["9007199254740993", "-1,234,567", " "], [9007199254740993n, -1234567n, null]],
    ["boolean", ["TRUE", "no", " Yes", "0", ""], [true, false, true, false, null]],
  ])("%s of %j", async (type, cells, values) => {
    expect(await column(type, cells)).toEqual(values);
  });

  test("every double reads back", async () => {
    const values = fc
      .sample(
        fc.oneof(
          fc.double(),
          fc.integer().map((n) => n / 1000),
        ),
        { seed: 1, numRuns: 300 },
      )
      .map((n) => n + 0);
    const rows = await rowsOf(`v\n${values.join("\n")}`, { types: [["v", "number"]] });
    expect(rows.map((row) => row.v)).toEqual(values);
  });

  test("dates", async () => {
    const cells = [
      "01/02/2024",
      "13/02/2024 1:05 PM",
      "2024-02-29T10:00:00.5+02:00",
      "2024/3/4",
      "5-Mar-2024",
      "March 6, 2024",
    ];
    const moments = [
      "2024-02-01",
      "2024-02-13T13:05Z",
      "2024-02-29T08:00:00.500Z",
      "2024-03-04",
      "2024-03-05",
      "2024-03-06",
    ];
    expect(await column("date", cells)).toEqual(moments.map((moment) => new Date(moment)));
  });

  test.each([
    ["number", ["1,5", "1.234"], 'may be 1.234 or 1234. Pass { decimal: "." }', { decimal: "," }, [1.5, 1234]],
    ["number", ["1,234"], "may be 1234 or 1.234", { decimal: "." }, [1234]],
    ["date", ["01/02/2024"], "day or the month first", { dateOrder: "mdy" }, [new Date("2024-01-02")]],
  ])(
    "an ambiguous %s in %j is never skipped, and an option settles it",
    async (type, cells, message, options, values) => {
      await expect(column(type, cells, { onBadRow: "skip" })).rejects.toThrow(message);
      expect(await column(type, cells, options)).toEqual(values);
    },
  );

  test.each([
    ["number", "0x10"],
    ["number", "1,2,3"],
    ["number", "-"],
    ["number", "9007199254740993"],
    ["bigint", "1.5"],
    ["boolean", "maybe"],
    ["date", "2023-02-29"],
    ["date", "2024-01-01 25:00"],
    ["date", "1/13/24"],
  ])("%s refuses %s", async (type, cell) => {
    await expect(column(type, ["", cell])).rejects.toThrow(`line 3 has '${cell}' in the column 'v'`);
  });
});
