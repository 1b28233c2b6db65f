import { execFile } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { buildSync, transformSync } from "esbuild";
import { Context, perWorker } from "rdd-ts";
import { afterAll, describe, expect, test } from "vitest";
import { runCases } from "./fixtures/program/cases.ts";

const EXPECTED = {
  data: "two",
  helpers: ["6", 3, 55],
  innerFunctions: 4,
  classes: ["2 EUR", 5],
  node: "a/2function",
  packages: ["Program", 2, 2],
  random: true,
  own: 2,
  handles: "kept42",
  seen: 2,
  rows: [[true, "10 EUR"]],
  partitioner: [
    [0, 2],
    [1, 3],
  ],
};

const root = fileURLToPath(new URL("../..", import.meta.url));
const fixtures = join(root, "test/closure/fixtures");
const main = join(fixtures, "program/main.ts");

// A user's project, with rdd-ts among its packages.
const project = mkdtempSync(join(tmpdir(), "rdd-closure-"));
afterAll(() => rmSync(project, { recursive: true }));
mkdirSync(join(project, "node_modules"));
symlinkSync(root, join(project, "node_modules/rdd-ts"), "junction");
for (const name of ["acorn", "eslint-scope", "immutable", "seedrandom"]) {
  symlinkSync(join(root, "node_modules", name), join(project, "node_modules", name), "junction");
}

async function node(...args) {
  const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { cwd: root, timeout: 30_000 });
  return { printed: JSON.parse(stdout), stderr };
}

async function expectCases(...args) {
  expect(await node(...args)).toEqual({ printed: EXPECTED, stderr: "" });
}

describe("closures run off the main thread", () => {
  test("in vitest", async () => {
    expect(await runCases()).toEqual(EXPECTED);
  });

  test.each([
    ["mjs", "esm"],
    ["cjs", "cjs"],
  ])("from .%s files", async (extension, format) => {
    for (const file of readdirSync(join(fixtures, "program"))) {
      const source = readFileSync(join(fixtures, "program", file), "utf8").replaceAll('.ts"', `.${extension}"`);
      const { code } = transformSync(source, { loader: "ts", format, platform: "node" });
      writeFileSync(join(project, file.replace(/ts$/, extension)), code);
    }
    await expectCases(join(project, `main.${extension}`));
  });

  test("from sloppy CommonJS", async () => {
    expect((await node(join(fixtures, "sloppy.cjs"))).printed).toEqual([[false, 6, "object", "sloppy.cjs", 3]]);
  });

  test("under tsx, as ES modules", () => expectCases("--import", "tsx", main));

  test("under tsx, as CommonJS", async () => {
    cpSync(join(fixtures, "program"), join(project, "typescript"), { recursive: true });
    await expectCases("--import", "tsx", join(project, "typescript/main.ts"));
  });

  test.runIf(process.features.typescript)("under Node's type stripping", () => expectCases("--no-warnings", main));

  test.each([
    ["packages left out", { packages: "external" }],
    ["rdd-ts and Immutable in it", { external: ["acorn", "seedrandom"] }],
  ])("from a minified bundle with %s", async (_, options) => {
    const outfile = join(project, "bundle.mjs");
    buildSync({
      entryPoints: [main],
      bundle: true,
      minify: true,
      platform: "node",
      format: "esm",
      outfile,
      ...options,
    });
    await expectCases(outfile);
  });
});

describe("a function that cannot travel", () => {
  const strict = new Context({ master: "local[2]", strictClosures: true });
  afterAll(() => strict.stop());

  test("runs on the driver, with one warning", async () => {
    const { printed, stderr } = await node(join(fixtures, "fallback.mjs"));
    expect(printed).toEqual({ places: [true, true, true, true], total: 20 });
    expect(stderr.match(/fallback\.mjs:6.*`total`.*accumulator/g)).toHaveLength(1);
  });

  test("is an error with strictClosures", () => {
    const out = [];
    const table = strict.broadcast(new Map());
    expect(() => strict.parallelize([1]).map((n) => out.push(n))).toThrow(/end-to-end\.test\.ts.*`out\.push\(\)`/);
    expect(() => strict.parallelize([1]).map((n) => table.value.set(n, n))).toThrow(/`table\.value\.set\(\)`/);
  });

  test("travels once perWorker makes what it needs", async () => {
    const cache = perWorker(() => new WeakMap());
    const found = strict.parallelize([1]).map(() => cache.value instanceof WeakMap);
    expect(await found.collect()).toEqual([true]);
  });

  test("fails the job if it hides its write", async () => {
    const out = [];
    const append = (list, item) => list.push(item);
    const lengths = strict.parallelize([1]).map((n) => append(out, n));
    await expect(lengths.collect()).rejects.toThrow(/`out`.*accumulator/);
  });

  test("is refused if it captures an RDD, even the one it is making", () => {
    const numbers = strict.parallelize([1]);
    expect(() => numbers.map(() => numbers.count())).toThrow(/`numbers` is an RDD.*join.*broadcast/);
    expect(() => {
      const looped = numbers.map(() => looped.count());
    }).toThrow(/`looped`/);
  });
});
