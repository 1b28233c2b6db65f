import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { afterEach, describe, expect, test, vi } from "vitest";
import { onEveryExecutor } from "../support/executors.js";
import { scaled } from "../support/runs.js";
import { newFolder } from "../support/scratch.js";

afterEach(() => vi.restoreAllMocks());

class Point {
  x = 1;
}

const SIGNS = ["a", "1", ",", ";", "\t", "|", '"', "\n", "\r", " ", "\uFEFF", "\u2028", "😀", "=", "#", "'"];
const awkwardText = fc.string({ unit: fc.constantFrom(...SIGNS), maxLength: 3 });

onEveryExecutor("text formats", (sc) => {
  async function saved(method: string, rdd, options = {}) {
    const path = join(newFolder(), "out");
    await rdd[method](path, { singleFile: true, ...options });
    return path;
  }
  const textOf = (method: string) => async (rows: unknown[], options?) =>
    readFileSync(await saved(method, sc.parallelize(rows, 3), options), "utf8");
  const [text, csv, jsonl] = ["saveAsTextFile", "saveAsCsv", "saveAsJsonl"].map(textOf);

  describe("saveAsTextFile", () => {
    test("writes what has a form as text", async () => {
      expect(await text(["é", 1n, ["k", 2], new Date(0)])).toBe("é\n1\nk,2\n1970-01-01T00:00:00.000Z\n");
    });

    test.each([[{ a: 1 }], [null], [["k", {}]], ["\ud800"]])("refuses %j", async (row) => {
      await expect(text([row])).rejects.toThrow("saveAsJsonl");
    });
  });

  describe("saveAsCsv", () => {
    test("writes each kind of value", async () => {
      const row = [2n ** 64n, 2 ** 60, -0, Number.NaN, true, null, undefined, new Date(0), new URL("a:b"), 'a,"b"'];
      expect(await csv([row])).toBe(
        '18446744073709551616,1.152921504606847e+18,-0,NaN,true,,,1970-01-01T00:00:00.000Z,a:b,"a,""b"""\n',
      );
    });

    test("finds a column that first appears in the last row, for every part", async () => {
      const rows = sc.range(0, 5000, 1, 2).map((n) => (n < 4999 ? { n } : { late: "x", n }));
      const path = await saved("saveAsCsv", rows, { singleFile: false });
      expect(readFileSync(join(path, "part-00000"), "utf8")).toMatch(/^n,late\n0,\n/);
      expect(readFileSync(join(path, "part-00001"), "utf8")).toMatch(/^n,late\n2500,\n.*\n4999,x\n$/s);
    });

    test("takes only a row's own fields", async () => {
      const rows = [JSON.parse('{"__proto__":1,"toString":2}'), {}, new Point()];
      expect(await csv(rows)).toBe('__proto__,toString,x\n1,2,\n"",,\n,,1\n');
    });

    test("writes pairs, and objects without a header", async () => {
      const counts = sc.parallelize([["a", 1] as const, ["a", 2] as const]).reduceByKey((a) => a);
      expect(readFileSync(await saved("saveAsCsv", counts), "utf8")).toBe("a,1\n");
      expect(await csv([{ a: 1.5 }, { b: 2 }], { header: false, delimiter: "." })).toBe('"1.5".\n.2\n');
    });

    test("round-trips through csvFile", async () => {
      // csvFile takes a name of only spaces for none.
      const aName = awkwardText.filter((name) => /[^ ]/.test(name));
      const names = fc.uniqueArray(aName, { minLength: 1, maxLength: 3 });
      const tables = names.chain((all) =>
        fc.array(fc.record(Object.fromEntries(all.map((name) => [name, awkwardText]))), { maxLength: 5 }),
      );
      const delimiters = fc.constantFrom(undefined, undefined, ";", "\t", "]", "||");
      const property = fc.asyncProperty(tables, delimiters, fc.boolean(), async (rows, delimiter, singleFile) => {
        const options = { delimiter, singleFile, escapeFormulas: false };
        const path = await saved("saveAsCsv", sc.parallelize(rows, 2), options);
        expect(await sc.csvFile(path, { delimiter }).collect()).toEqual(rows);
      });
      await fc.assert(property, { seed: 7, numRuns: scaled(50) });
    });

    test("escapes formulas in a single file, and says once how many", async () => {
      const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
      const formulas = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\tx", " =1", "＝1"];
      const harmless = [-5, -5n, "-5", "+1.5e3", "-5%", "-", "a=b"];
      const lines = await csv([...formulas, ...harmless].map((value) => ({ "=h": value })));
      expect(lines.split("\n")).toEqual([
        ...["=h", ...formulas].map((cell) => `"'${cell}"`),
        ...harmless.map(String),
        "",
      ]);
      expect(warn.mock.calls).toEqual([[expect.stringMatching(/text-sinks.test.ts.* 8 cells .*escapeFormulas/)]]);
    });

    test("escapes formulas in parts only when asked", async () => {
      vi.spyOn(console, "warn").mockImplementation(() => {});
      const part = async (options) =>
        readFileSync(join(await saved("saveAsCsv", sc.parallelize([["=1"]], 1), options), "part-00000"), "utf8");
      expect(await part({ singleFile: false })).toBe("=1\n");
      expect(await part({ singleFile: false, escapeFormulas: true })).toBe(`"'=1"\n`);
      expect(await csv([["=1"]], { escapeFormulas: false })).toBe("=1\n");
    });

    test.each([
      [[{ id: 1, tags: ["a"] }], {}, "the column 'tags' is [ 'a' ]"],
      [[["k", { a: 1 }]], {}, "the column 1 is { a: 1 }"],
      [[{ at: new Date(Number.NaN) }], {}, "the column 'at' is Invalid Date"],
      [[{ bytes: Buffer.from("a") }], {}, "the column 'bytes'"],
      [[{ a: "\ud800" }], {}, "surrogate"],
      [["line"], {}, "saveAsTextFile"],
      [[new Map([["a", 1]])], {}, "not an array or an object"],
      [[{}], {}, "no fields"],
      [[[1], { a: 1 }], {}, "others are objects"],
      [[[1]], { header: true }, "no names for a header"],
      [[[1]], { delimiter: '"' }, "the option delimiter"],
    ])("refuses %j with %j", async (rows, options, message) => {
      await expect(csv(rows, options)).rejects.toThrow(message);
    });
  });

  describe("saveAsJsonl", () => {
    test("writes what JSON.stringify cannot", async () => {
      const row = { id: 2n ** 64n, gone: undefined, all: [-0, 2 ** 60, new Date(0), new Point(), new URL("a:b")] };
      expect(await jsonl([row, "\ud800\n", null, { gone: undefined }])).toBe(
        '{"id":18446744073709551616,"all":[-0.0,1.152921504606847e+18,"1970-01-01T00:00:00.000Z",{"x":1},"a:b"]}\n' +
          '"\\ud800\\n"\nnull\n{}\n',
      );
    });

    test("round-trips any JSON, with or without a bigint beside it", async () => {
      const values = fc.sample(fc.jsonValue(), { seed: 7, numRuns: 300 });
      const lines = await jsonl(values.flatMap((value) => [[value], [value, 1n]]));
      const read = lines.trimEnd().split("\n");
      expect(read.map((line) => JSON.parse(line))).toEqual(values.flatMap((value) => [[value], [value, 1]]));
    });

    test.each([
      [{ a: [1, { b: Number.NaN }] }, "row.a[1].b is NaN"],
      [{ "a b": -Infinity }, 'row["a b"] is -Infinity'],
      [{ a: new Map() }, "row.a is Map"],
      [["k", new Set()], "row[1] is Set"],
      [[undefined], "row[0] is undefined"],
      [undefined, "a row is undefined"],
      [{ a: new Date(Number.NaN) }, "row.a is Invalid Date"],
      [{ a: Buffer.from("a") }, "row.a is <Buffer"],
      [{ a: /a/ }, "row.a is /a/"],
    ])("refuses %j by its path", async (row, message) => {
      await expect(jsonl([row])).rejects.toThrow(message);
    });

    test("refuses functions, cycles and private fields", async () => {
      const save = (make) => saved("saveAsJsonl", sc.range(0, 1).map(make));
      const cycle = () => {
        const row = { rows: [] };
        row.rows.push(row, row);
        return row;
      };
      const secret = () => {
        class Secret {
          #value = 1;
          read = this.#value;
        }
        return { a: new Secret() };
      };
      await expect(save(() => ({ f: Math.abs }))).rejects.toThrow("row.f is [Function");
      await expect(save(cycle)).rejects.toThrow("row.rows[0] refers back");
      await expect(save(secret)).rejects.toThrow("row.a is Secret");
    });
  });
});
