import { appendFileSync, renameSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { Context } from "rdd-ts";
import { afterAll, afterEach, describe, expect, expectTypeOf, test, vi } from "vitest";
import { fileWith, folderWith } from "./files.js";

afterEach(() => vi.restoreAllMocks());

describe.each(["inline", "local[2]"])("on %s", (master) => {
  const sc = new Context({ master, strictClosures: true });
  afterAll(() => sc.stop());

  test.each([1, 3, 1000])("a typed CSV file in %i partitions", async (minPartitions) => {
    const path = fileWith('Sales\n\nid;note;total\n01;"a\n""b"";\n";1,5\n02;5" nail;\n');
    const rows = await sc.csvFile(path, { minPartitions, types: { total: "number" } }).collect();
    expectTypeOf(rows[0].total).toEqualTypeOf<number | null>();
    expectTypeOf(rows[0].id).toEqualTypeOf<string>();
    expect(rows).toEqual([
      { id: "01", note: 'a\n"b";\n', total: 1.5 },
      { id: "02", note: '5" nail', total: null },
    ]);
  });

  test.each([
    [[{ a: "" }, { a: "x;y" }, { a: " " }, { a: "p|q" }]],
    [
      [
        { " a": "", "sep=;": "" },
        { " a": '"\r\n', "sep=;": "1,5" },
      ],
    ],
  ])("what saveAsCsv writes reads back: %j", async (rows) => {
    const path = `${folderWith({})}/out`;
    await sc.parallelize<object>(rows, 2).saveAsCsv(path);
    expect(await sc.csvFile(path, 50).collect()).toEqual(rows);
  });

  test("types are checked", async () => {
    const path = fileWith("a,b\n1,2");
    await expect(sc.csvFile(path, { types: { c: "number" } }).count()).rejects.toThrow(/csvFile at .*'c'.* 'a', 'b'/);
    expect(() => sc.csvFile(path, { types: { a: "int" as never } })).toThrow('"bigint"');
    expect(() => sc.csvFile(path, { header: false, types: {} })).toThrow("needs a header");
  });

  test("take does not scan the rest of a CSV file", async () => {
    const content = Buffer.from(`a\n${"1\n".repeat(200_000)}\x81\n${"1\n".repeat(200_000)}`, "latin1");
    const rows = sc.csvFile(fileWith(content), { minPartitions: 5, encoding: "windows-1252" });
    expect(await rows.take(1)).toEqual([{ a: "1" }]);
    await expect(rows.count()).rejects.toThrow("line 200002 is not valid");
  });

  test.each([
    ["csvFile", 'a,b\n1,2\n1,2,3\n"x"y,2\n3,4\n'],
    ["jsonlFile", '{"a":1}\n\n{"a":\nnope\n{"a":3}\n'],
  ])("%s counts each skipped row once, and says so once", async (source, content) => {
    const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
    const path = fileWith(content);
    await expect(sc[source](path, 1).count()).rejects.toThrow(`${path}, line 3 `);
    const rows = sc[source](path, { onBadRow: "skip", minPartitions: 7 });
    for (const rdd of [rows, rows.zipWithIndex()]) {
      expect(await rdd.count()).toBe(2);
      expect(sc.lastJob?.skippedRows).toBe(2);
    }
    expect(warn.mock.calls).toEqual([[expect.stringContaining(`skipped 2 bad rows. The first: ${path}, line 3 `)]]);
    await sc[source](path, { onBadRow: "skip", minPartitions: 1 }).take(1);
    expect(sc.lastJob?.skippedRows).toBe(2);
  });

  test("JSON Lines keep every value, and every digit of an integer", async () => {
    const text = '\uFEFF[1]\r\nnull\n \n{"id":-9007199254740993,"s":"a 9007199254740993","n":9007199254740991}';
    const values = [[1], null, { id: -9007199254740993n, s: "a 9007199254740993", n: 2 ** 53 - 1 }];
    expect(await sc.jsonlFile(fileWith(text), 20).collect()).toEqual(values);
    expect(await sc.jsonlFile(fileWith(gzipSync(text), "a.jsonl.gz")).collect()).toEqual(values);
  });

  test.each([
    ['[{"a":1},{"a":2}]\n', "a JSON array"],
    ['[\n{"a":1},\n{"a":2}\n]', "a JSON array"],
    ['{\n  "a": 1\n}', "pretty-printed JSON"],
  ])("%j is no JSON Lines", async (text, what) => {
    await expect(sc.jsonlFile(fileWith(text), { onBadRow: "skip" }).count()).rejects.toThrow(`holds ${what}`);
  });

  test("wholeTextFiles", async () => {
    const folder = folderWith({ a: "\uFEFFone\r\ntwo", b: "", "c.gz": gzipSync("é\n"), _SUCCESS: "" });
    expect(await sc.wholeTextFiles(folder).collect()).toEqual([
      [`${folder}/a`, "one\r\ntwo"],
      [`${folder}/b`, ""],
      [`${folder}/c.gz`, "é\n"],
    ]);
  });

  test("a file may grow, but not be replaced", async () => {
    const path = fileWith("a\nb\n");
    const lines = sc.textFile(path);
    await lines.count();
    appendFileSync(path, "c\n");
    expect(await lines.collect()).toEqual(["a", "b"]);
    writeFileSync(path, "longer\nlines\n");
    await expect(lines.count()).rejects.toThrow("has been replaced");
    renameSync(fileWith("a\nb\nd\n"), path);
    await expect(lines.count()).rejects.toThrow("has been replaced");
  });
});
