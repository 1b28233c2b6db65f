import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { runInThisContext } from "node:vm";
import { Context } from "rdd-ts";
import { afterAll, expect, test, vi } from "vitest";
import { callSite } from "../../src/support/call-site.js";

const folder = mkdtempSync(join(tmpdir(), "rdd paths é#"));
const sc = new Context({ master: "inline" });
const urlOf = (name) => pathToFileURL(join(folder, name)).href;

afterAll(async () => {
  await sc.stop();
  rmSync(folder, { recursive: true });
});

test.each([
  "C:\\Users\\ada\\job.js",
  "C:\\Program Files (x86)\\app\\job.js",
  "\\\\server\\share\\job.js",
  "/Users/ada/Jobs (old)/job.js",
])("a call site in %s is found, inside a function or not", (file) => {
  vi.stubGlobal("findSite", () => callSite("map", 1));
  for (const code of ["\nfindSite()", "(function named() {\nreturn findSite(); })()"]) {
    expect(runInThisContext(code, { filename: file })).toEqual({ operator: "map", file, line: 2 });
  }
  vi.unstubAllGlobals();
});

test("file URLs name sources, globs, lists and sinks", async () => {
  writeFileSync(join(folder, "a.txt"), "a");
  writeFileSync(join(folder, "b.txt"), "b");
  const read = (path) => sc.textFile(path).collect();
  expect(await read(urlOf("*.txt"))).toEqual(["a", "b"]);
  expect(await read(`${urlOf("b.txt")},${urlOf("a.txt")}`)).toEqual(["b", "a"]);
  expect(await read(urlOf("a.txt").replace("file:///", "file://localhost/"))).toEqual(["a"]);
  await sc.parallelize(["c"]).saveAsTextFile(urlOf("out").replace("file:///", "file:/"));
  expect(await read(join(folder, "out"))).toEqual(["c"]);
});

test.each(["a.txt?x", "a.txt#x", "a%2Fb"])("a file URL that ends in %s is refused", async (end) => {
  const url = `${urlOf("")}/${end}`;
  const refusal = { code: "RDD_BAD_ARGUMENT", message: expect.stringContaining("Give a plain path") };
  await expect(async () => sc.textFile(url).collect()).rejects.toMatchObject(refusal);
  await expect(async () => sc.parallelize(["c"]).saveAsTextFile(url)).rejects.toMatchObject(refusal);
});
