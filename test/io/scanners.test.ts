import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { textColumn } from "../../src/columns/column.js";
import { partial } from "../../src/columns/demand.js";
import { stringsOf } from "../../src/columns/text.js";
import { valuesOf } from "../../src/columns/values.js";
import { TableLayout } from "../../src/io/csv/layouts.js";
import { CsvParser } from "../../src/io/csv/parser.js";
import { readCsv, scanCsv } from "../../src/io/csv/read.js";
import { Signs } from "../../src/io/csv/signs.js";
import { cellTypes } from "../../src/io/csv/types/cell-types.js";
import { Form, readUsual, UNUSUAL } from "../../src/io/csv/types/usual-forms.js";
import { readJsonl } from "../../src/io/json/lines.js";
import { cutFile, planSplits } from "../../src/io/splits.js";
import { scaled } from "../support/runs.js";
import { fileWith } from "./files.js";
import { readInSplits } from "./read-csv.js";

const splitOf = (text: string) => planSplits(fileWith(text), 1)[0];
const scanOf = (demand = "all") => ({ demand, skipped: { count: 0 } });

test("stringsOf gives each range's string, whatever lies between the ranges", () => {
  const string = fc.string({
    unit: fc.constantFrom("a", "a", "é", "€", "😀", "\0", "\n", "\r", "\uFEFF"),
    maxLength: 3,
  });
  const gap = fc.constantFrom("", "\n", "\r\n", "\r", "\xff", " ".repeat(200));
  const property = fc.property(fc.array(string), gap, fc.boolean(), (strings, between, isReversed) => {
    const bytes = Buffer.concat(strings.flatMap((each) => [Buffer.from(each), Buffer.from(between, "latin1")]));
    let end = -between.length;
    const ends = Int32Array.from(strings, (each) => (end += between.length + Buffer.byteLength(each)));
    const starts = ends.map((each, at) => each - Buffer.byteLength(strings[at]));
    if (isReversed) for (const list of [starts, ends]) list.reverse();
    expect(stringsOf(textColumn(bytes, starts, ends, false))).toEqual(isReversed ? strings.toReversed() : strings);
  });
  fc.assert(property, { seed: 1, numRuns: scaled(2000) });
});

describe("a CSV cell read from bytes is what its full reader gives", () => {
  const numbers = /^[-+]?\d{0,17}([.,]\d{0,12})?(e\d)?$/;
  const time = /([T ][012]\d:[0-6]\d(:[0-6]\d(\.\d{0,5})?)?(Z|[-+][012]\d(:?[0-6]\d)?)?)?/.source;
  const yearLast = new RegExp(`^[0-3]?\\d(/[01]?\\d/|-[01]?\\d-|\\.[0-3]?\\d[./])\\d{4}${time}$`);
  test.each([
    ["number", { decimal: "." }, numbers],
    ["number", { decimal: "," }, numbers],
    ["number", {}, numbers],
    ["bigint", {}, /^-?(0|\d{0,17})(\.0)?$/],
    ["boolean", {}, /^(true|FALSE|False|Yes|no|[tTfFyYnN012x])[e0 ]?$/],
    ["date", {}, new RegExp(`^\\d{4}-[01]\\d-[0-3]\\d${time}$`)],
    ["date", {}, /^\d\d(00|\d\d)-0[23]-(01|28|29|30)$/],
    ["date", { dateOrder: "dmy" }, yearLast],
    ["date", { dateOrder: "mdy" }, yearLast],
  ])("%s %o %s", (type, options, spelling) => {
    const table = { path: "", names: ["a"], delimiter: ";", sample: [] };
    const [{ form, read }] = cellTypes(table, { ...options, types: [["a", type]] });
    const out = new Float64Array(1);
    const cells = fc.sample(fc.stringMatching(spelling), { seed: 1, numRuns: 2000 });
    const usual = cells.filter((cell) => {
      const end = readUsual(form, Buffer.from(`${cell}\n12345\n`), 0, out, 0);
      if (end !== UNUSUAL) expect(out[0], cell).toBe(Number(read(cell.slice(0, end))));
      return end === cell.length;
    });
    expect(usual.length).toBeGreaterThan(50);
  });
});

test("the generated loop gives what cutting each record and reading each cell in full does", () => {
  const spellings = {
    number: /^-?\d{0,16}([.,]\d{0,3})?$/,
    bigint: /^-?\d{0,17}$/,
    boolean: /^(true|No|0|x|)$/,
    date: /^(18|19|19|20|20|21|2:)(00|99|\d\d)-(0\d|02|1[0-3])-([0-2]\d|29|3[0-2])( 10:30)?$/,
    string: /^[aé §¢:,"\n]{0,5}$/,
  };
  const cellOf = (type) =>
    fc
      .tuple(fc.stringMatching(spellings[type]), fc.nat(3))
      .map(([text, plain]) => (plain ? text : `"${text.replaceAll('"', '""')}"`));
  const cells = Object.fromEntries(Object.keys(spellings).map((type) => [type, cellOf(type)]));
  const tables = fc
    .array(fc.constantFrom(...Object.keys(spellings)), { minLength: 1, maxLength: 3 })
    .chain((kinds) => fc.tuple(fc.constant(kinds), fc.array(fc.tuple(...kinds.map((kind) => cells[kind])))));
  const delimiters = fc.constantFrom(",", ";", "::", "§", " ", "-", ".");
  const demands = fc.constantFrom("all", partial({ c1: "all" }));
  const property = fc.property(
    tables,
    delimiters,
    fc.constantFrom("\n", "\r\n"),
    demands,
    ([kinds, rows], delimiter, lineBreak, demand) => {
      const names = kinds.map((_, at) => `c${at}`);
      const types = cellTypes(
        { path: "", names, delimiter, sample: [] },
        { types: names.map((name, at) => [name, kinds[at]]) },
      );
      const [fast, full] = [true, false].map((isFast) => {
        const signs = new Signs(delimiter);
        const layout = new TableLayout(
          signs,
          names,
          isFast ? types : types.map((type) => type && { ...type, form: Form.other }),
          demand,
        );
        if (!isFast) layout.scanUsual = (_, at) => at;
        const problems = [];
        const parser = new CsvParser(signs, layout, (...problem) => problems.push(problem));
        const batches = parser.parse(Buffer.from(rows.map((row) => row.join(delimiter)).join(lineBreak)));
        return [batches.flatMap(valuesOf), problems, parser.lines];
      });
      expect(fast).toEqual(full);
    },
  );
  fc.assert(property, { seed: 1, numRuns: scaled(1000) });
});

describe("csvFile's columns", () => {
  const types = Object.entries({ n: "number", big: "bigint", day: "date" });

  test("hold only what is demanded, though every typed cell is checked", async () => {
    const path = fileWith('n,big,day,s\n1,2,2024-01-31,"a""b"\n1,2,2024-02-30,c\n');
    const demand = partial({ s: "all" });
    const skipped = { count: 0 };
    expect(await readInSplits(path, 99, { types, onBadRow: "skip" }, skipped, demand)).toEqual([{ s: 'a"b' }]);
    expect(skipped).toMatchObject({ count: 1, first: { line: 3 } });
    await expect(readInSplits(path, 99, { types }, skipped, "none")).rejects.toThrow("line 3 has '2024-02-30'");
  });

  test("widen when a block needs it, and stay so", () => {
    const usual = "1,2,2024-01-31\n".repeat(5000);
    const split = splitOf(`n,big,day\n${usual}-0,9007199254740993,\n${usual}`);
    const batches = [...readCsv(split, { types }, false, scanOf())];
    const kinds = batches.map(({ fields }) => fields.map(({ kind, numbers }) => numbers?.constructor.name ?? kind));
    const wide = ["Float64Array", "any", "nullable"];
    expect(kinds).toEqual([["Int32Array", "Int32Array", "Float64Array"], wide, wide]);
    expect(batches.flatMap(valuesOf)[5000]).toEqual({ n: -0, big: 9007199254740993n, day: null });
  });

  test("may be many", async () => {
    const row = Object.fromEntries(Array.from({ length: 1500 }, (_, at) => [`c${at}`, at % 2 ? at : `s${at}`]));
    const numbers = Object.keys(row).flatMap((name, at) => (at % 2 ? [[name, "number"]] : []));
    const path = fileWith(`${Object.keys(row)}\n${`${Object.values(row)}\n`.repeat(3)}`);
    expect(await readInSplits(path, 1e6, { types: numbers })).toEqual([row, row, row]);
  });

  test("have their names in an object's order", () => {
    const [{ names }] = readCsv(splitOf("b,2024,__proto__,7\n1,2,3,4\n"), {}, false, scanOf());
    expect(names).toEqual(["7", "2024", "b", "__proto__"]);
  });

  test.each([
    ["quoted fields", '1,"a"\n'.repeat(60_000), [false, false]],
    ["no quotes", "1,abc\n".repeat(60_000), [false, true]],
    ["a quote that opens long before it", `1,"a"\n1,"b\n${"1,abc\n".repeat(60_000)}"\n`, [true, true]],
  ])("the scan of quotes is right for a split that ends after %s", (_, rows, expected) => {
    const [split] = cutFile(splitOf(`a,b\n${rows}`), 300_000);
    expect(scanCsv(split, {})).toEqual(expected);
  });
});

test.each([3, 50, 2000])("jsonlFile keeps odd lines in their place, one in %i", (every) => {
  const odd = ['{"id":12345678901234567890}', "", "[oops", "null", " ", '{"name":"\\ud83d"}'];
  const lineAt = (at) => (at % every === 2 ? odd[Math.floor(at / every) % odd.length] : `{"id":${at},"name":"é${at}"}`);
  const lines = Array.from({ length: 14_000 }, (_, at) => lineAt(at));
  const scan = scanOf();
  const batches = [...readJsonl(splitOf(lines.join("\r\n")), { onBadRow: "skip" }, scan)];
  const good = lines.filter((line) => line.trim() !== "" && line !== "[oops");
  expect(batches.flatMap(valuesOf)).toEqual(
    good.map((line) => (line === odd[0] ? { id: 12345678901234567890n } : JSON.parse(line))),
  );
  const count = lines.filter((line) => line === "[oops").length;
  expect(scan.skipped).toMatchObject({ count, first: { line: lines.indexOf("[oops") + 1 } });
  expect(batches.length).toBeLessThan(lines.length / 100);
});
