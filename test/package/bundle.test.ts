import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { buildSync } from "esbuild";
import { Context } from "rdd-ts";
import { afterAll, beforeAll, describe, expect, test } from "vitest";

const checkout = fileURLToPath(new URL("../..", import.meta.url));
const away = mkdtempSync(join(tmpdir(), "rdd-bundle-"));
let sample: number[];

beforeAll(async () => {
  writeFileSync(join(away, "users.csv"), "id,name\n1,Ada\n2,Grace\n");
  writeFileSync(join(away, "orders.txt"), "1 tea\n3 ink\n");
  // A library of the same name that happens to lie near the bundle must not be taken for ours.
  mkdirSync(join(away, "node_modules/acorn"), { recursive: true });
  writeFileSync(join(away, "node_modules/acorn/index.js"), 'throw new Error("the wrong acorn");');
  const sc = new Context({ master: "inline" });
  sample = await sc.range(0, 100, 1, 2).sample(false, 0.1, 7).collect();
  await sc.stop();
});
afterAll(() => rmSync(away, { recursive: true, force: true }));

const PROGRAM = `
class Line {
  constructor(text) { this.text = text; }
}

async function main() {
  const sc = new Context({ master: "local[2]", strictClosures: true });
  const separator = " ";
  const users = sc.csvFile("user?.csv").map((user) => [user.id, user.name]);
  const orders = sc.textFile("orders.txt").map((line) => line.split(separator));
  const [[line, onWorker]] = await orders
    .join(users)
    .map(([, [item, name]]) => [new Line(name + separator + item), !threads.isMainThread])
    .collect();
  const failure = (work) => work().then(() => "no error", (error) => error.code + " " + error.message);
  const list = Immutable.List([1]);
  return {
    joined: [line instanceof Line, line.text, onWorker],
    sample: await sc.range(0, 100, 1, 2).sample(false, 0.1, 7).collect(),
    parquet: await failure(async () => sc.parallelize([{ id: 1 }]).saveAsParquet("out")),
    encoding: await failure(async () => sc.textFile("orders.txt", { encoding: "windows-1252" }).count()),
    immutable: await failure(async () => sc.range(0, 1).map(() => list.size).collect()),
    report: await failure(async () => sc.writeReport("run.html")),
  };
}
main().then((result) => console.log(JSON.stringify(result)));
`;
const IMPORTS = `import threads from "node:worker_threads"; import * as Immutable from "immutable"; import { Context } from "rdd-ts";`;
const REQUIRES = `const threads = require("node:worker_threads"), Immutable = require("immutable"), { Context } = require("rdd-ts");`;

describe.each([
  ["esm", "bundle.mjs", IMPORTS],
  ["cjs", "bundle.cjs", IMPORTS],
  ["cjs", "required.cjs", REQUIRES],
])("a minified %s bundle, %s, away from its dependencies", (format, name, imports) => {
  const outfile = join(away, name);
  let result: Record<string, unknown>;

  beforeAll(async () => {
    const stdin = { contents: imports + PROGRAM, resolveDir: checkout };
    buildSync({ stdin, outfile, format, bundle: true, minify: true, platform: "node", logLevel: "error" });
    const options = { cwd: away, env: { ...process.env, NODE_PATH: "" }, timeout: 50_000 };
    const { stdout, stderr } = await promisify(execFile)(process.execPath, [outfile], options);
    expect(stderr).toBe("");
    result = JSON.parse(stdout);
  });

  test("runs closures, globs, text, CSV, shuffles and samples on workers", () => {
    expect(result).toMatchObject({ joined: [true, "Ada tea", true], sample });
  });

  test("names what it lacks, and the remedy", () => {
    const lacks = (library) => expect.stringMatching(`^RDD_MISSING_LIBRARY .*"${library}".*install rdd-ts`);
    expect(result).toMatchObject({
      parquet: lacks("hyparquet-writer"),
      encoding: lacks("iconv-lite"),
      immutable: lacks("immutable"),
      report: lacks("@dagrejs/dagre"),
    });
  });

  test("keeps the licences of the libraries in it", () => {
    const text = readFileSync(outfile, "utf8");
    for (const library of ["acorn", "eslint-scope", "estraverse", "seedrandom", "tinyglobby", "fdir", "picomatch"]) {
      expect(new RegExp(`// ${library}(\\\\n|\\n)[^]{0,400}Copyright`).test(text), library).toBe(true);
    }
  });
});
