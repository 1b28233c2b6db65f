import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { contextOn } from "../support/executors.js";
import { scaled } from "../support/runs.js";
import { newFolder } from "../support/scratch.js";
import { fileWith } from "./files.js";
import { readInSplits } from "./read-csv.js";

const sc = contextOn("inline");
const read = (text: string, options = {}, name = "a.csv") => sc.csvFile(fileWith(text, name), options).collect();
const SPARK_PART = "part-00000-0a1b2c3d-0a1b-4c3d-8e4f-0a1b2c3d4e5f-c000.csv";
const textOf = (units: string[], maxLength: number) => fc.string({ unit: fc.constantFrom(...units), maxLength });

test("any quote and escape round-trip between comments, at any split size", async () => {
  const rows = fc.array(fc.array(textOf([..."a\\\"',#\né"], 5), { minLength: 2, maxLength: 2 }), { maxLength: 6 });
  const spelling = fc.constantFrom(['"', "\\"], ["'", "'"], ["'", "\\"], ['"', '"']);
  await fc.assert(
    fc.asyncProperty(rows, spelling, fc.integer({ min: 3, max: 60 }), async (all, [quote, escaping], size) => {
      const cell = (text: string) =>
        quote +
        [...text].map((char) => (char === quote || char === escaping ? escaping + char : char)).join("") +
        quote;
      const text = all.map((row) => `#,${quote}note\n${row.map(cell).join()}\n`).join("");
      const options = { quote, escape: escaping, comment: "#", delimiter: ",", header: false };
      expect(await readInSplits(fileWith(text), size, options)).toEqual(all);
    }),
    { seed: 1, numRuns: scaled(80) },
  );
});

test("any text gives the same rows or the same refusal, whole or split", async () => {
  const spelling = fc.constantFrom({ escape: "\\" }, { comment: "#" }, { quote: "" }, { blankRows: "keep" }, {});
  await fc.assert(
    fc.asyncProperty(textOf([...'a\\"",,#\n\n'], 24), spelling, async (text, options) => {
      const path = fileWith(`x,y\n${text}`);
      const outcome = (size: number) =>
        readInSplits(path, size, options).catch((error) =>
          error.code === "RDD_BAD_ROW" ? error.message : Promise.reject(error),
        );
      expect(await outcome(5)).toEqual(await outcome(100));
    }),
    { seed: 2, numRuns: scaled(150) },
  );
});

test.each([
  [String.raw`"say \"hi\", ok"`, "a.csv", 'say "hi", ok'],
  [String.raw`"ends in \""`, "a.csv", 'ends in "'],
  [String.raw`"C:\dir\"`, "a.csv", "C:\\dir\\"],
  [String.raw`"a\\b,"`, "a.csv", "a\\\\b,"],
  [String.raw`"a\\b,"`, SPARK_PART, "a\\b,"],
  [String.raw`"a\\b ""c"""`, SPARK_PART, 'a\\\\b "c"'],
])("the escape of %s in %s is found", async (cell, name, note) => {
  expect(await read(`id,note\n1,${cell}\n`, {}, name)).toEqual([{ id: "1", note }]);
});

test("a backslash can be saved as the escape", async () => {
  const path = join(newFolder(), "a.csv");
  await sc.parallelize([{ a: 'x"\\', b: "c\\d" }]).saveAsCsv(path, { singleFile: true, escape: "\\" });
  expect(readFileSync(path, "utf8")).toBe(`a,b\n${String.raw`"x\"\\",c\d`}\n`);
});

test("a quote that may have swallowed rows of TSV is refused until an option settles it", async () => {
  const text = 'id\ttext\n1\t"Wait\n2\t5"\n';
  await expect(read(text, { onBadRow: "skip" })).rejects.toThrow(/line 2 opens a quote.*quote: ""/);
  expect(await read(text, { quote: "" })).toEqual([
    { id: "1", text: '"Wait' },
    { id: "2", text: '5"' },
  ]);
  expect(await read(text, { quote: '"' })).toEqual([{ id: "1", text: "Wait\n2\t5" }]);
  expect(await read('id\ttext\n1\t"a\nb"\n')).toEqual([{ id: "1", text: "a\nb" }]);
});

test.each([
  "# from: 4, hourly\n# unit: mm\n",
  "# a, b\n",
  "Station,12345\n\n",
  "Station,12345\n",
  "Station,Oslo\nUnit,mm\n\n",
])("%j is not taken for the header", async (note) => {
  const skipLines = note.split("\n").length - 1;
  const text = `${note}day,rain\n2024-01-01,3\n`;
  await expect(read(text)).rejects.toThrow(`{ skipLines: ${skipLines} }`);
  expect(await read(text, note[0] === "#" ? { comment: "#" } : { skipLines })).toEqual([
    { day: "2024-01-01", rain: "3" },
  ]);
});

test.each([
  "#id,name\n1,a\n2,b\n",
  "#,colour\n#1,red\n#2,blue\n",
  "day,rain\ndate,mm\n1,2\n",
  "land,2020\nUK,n/a\nFR,3\n",
])("%j keeps its header", async (text) =>
  expect(Object.keys((await read(text))[0]).sort()).toEqual(text.split("\n")[0].split(",").sort()),
);

test("rows of only delimiters are counted, kept or dropped", async () => {
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  const text = "a,b\n,\n1,x\n\n,\n";
  const [blank, row] = [
    { a: "", b: "" },
    { a: "1", b: "x" },
  ];
  expect(await read(text, { blankRows: "keep" })).toEqual([blank, row, blank]);
  expect(await read(text, { blankRows: "skip" })).toEqual([row]);
  expect(warn).not.toHaveBeenCalled();
  expect(await read(text)).toEqual([row]);
  expect(warn.mock.calls).toEqual([[expect.stringContaining("dropped 2 rows of nothing but delimiters")]]);
  warn.mockRestore();
});

test("nullValue is null in typed columns, even if it spells a value", async () => {
  const options = { types: { n: "number", d: "date" }, nullValue: ["NA", "\\N", "-999"] };
  expect(await read("n,d,s\nNA,\\N,NA\n-999,NA,x\n-9990,,y\n", options)).toEqual([
    { n: null, d: null, s: "NA" },
    { n: null, d: null, s: "x" },
    { n: -9990, d: null, s: "y" },
  ]);
});
