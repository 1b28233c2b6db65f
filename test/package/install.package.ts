import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, test } from "vitest";
import { Page } from "../docs/page.js";

const checkout = fileURLToPath(new URL("../..", import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), "rdd-install-"));
const app = join(scratch, "app");
const env = { ...process.env, FORCE_COLOR: "0", NO_COLOR: undefined };
const run = (cwd, command, ...args) => promisify(execFile)(command, args, { cwd, env, timeout: 120_000 });

beforeAll(async () => {
  const { stdout } = await run(checkout, "npm", "pack", "--silent", "--pack-destination", scratch);
  const tarball = join(scratch, stdout.trim().split("\n").at(-1));

  mkdirSync(app);
  writeFileSync(join(app, "package.json"), "{}");
  writeFileSync(join(app, "users.csv"), "id,name\n1,Ada\n2,Grace\n");
  writeFileSync(join(app, "orders.txt"), Buffer.from("1 caf\xe9\n3 ink\n", "latin1"));
  await run(app, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", tarball);
}, 240_000);

afterAll(() => rmSync(scratch, { recursive: true, force: true }));

// There is no stop(): the process must end by itself.
const JOIN = `
const sc = new Context({ master: "local[2]", strictClosures: true });
const separator = " ";
const users = sc.csvFile("user?.csv").map((user) => [user.id, user.name]);
const orders = sc.textFile("orders.txt", { encoding: "windows-1252" }).map((line) => line.split(separator));
orders
  .join(users)
  .map(([id, [item, name]]) => ({ id, item, name, onWorker: !threads.isMainThread }))
  .collect()
  .then((rows) => console.log(JSON.stringify(rows)));
`;

test.each([
  ["join.mjs", 'import threads from "node:worker_threads"; import { Context } from "rdd-ts";'],
  ["join.cjs", 'const threads = require("node:worker_threads"); const { Context } = require("rdd-ts");'],
])("the packed package runs %s on threads and lets it exit", async (script, imports) => {
  writeFileSync(join(app, script), imports + JOIN);
  const { stdout } = await run(app, process.execPath, script);
  expect(JSON.parse(stdout)).toEqual([{ id: "1", item: "café", name: "Ada", onWorker: true }]);
});

test("import and require give the same classes", async () => {
  const source = 'import("rdd-ts").then(({ RDD }) => console.log(RDD === require("rdd-ts").RDD));';
  writeFileSync(join(app, "both.cjs"), source);
  expect(await run(app, process.execPath, "both.cjs")).toEqual({ stdout: "true\n", stderr: "" });
});

test("it holds only what runs", () => {
  const files = readdirSync(join(app, "node_modules/rdd-ts/dist")).sort();
  const codeCache = expect.stringMatching(/^worker-[0-9a-f]{16}\.cache$/);
  expect(files).toEqual(["index.cjs", "index.d.cts", "index.d.ts", "index.js", "spark", codeCache]);
});

test("its declarations compile with only what it installs, for ES modules and CommonJS together", async () => {
  const source = `
    import { Context, type RDD } from "rdd-ts";
    export const pairs: RDD<[string, number]> = new Context().parallelize(["a"]).map((word) => [word, 1]);
    export const joined: Promise<[string, [number, number]][]> = pairs.join(pairs).collect();
    // @ts-expect-error
    export const wrong: Promise<string> = pairs.count();
  `;
  writeFileSync(join(app, "typed.cts"), source);
  writeFileSync(join(app, "typed.mts"), `${source} import * as other from "./typed.cjs"; pairs.union(other.pairs);`);
  const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
  const flags = ["--noEmit", "--strict", "--module", "node16", "--target", "es2022"];
  const { stdout } = await run(app, process.execPath, tsc, ...flags, "typed.mts").catch((failure) => failure);
  expect(stdout).toBe("");
});

test("the first tutorial runs on plain Node, and writes its report", async () => {
  const text = readFileSync(join(checkout, "docs/tutorials/first-steps.md"), "utf8");
  const page = new Page(text);
  writeFileSync(join(app, "job.mjs"), page.script);
  const { stdout, stderr } = await run(app, process.execPath, "job.mjs");
  expect([page.showing(stdout), stderr]).toEqual([text, ""]);
  expect(readFileSync(join(app, "run.html"), "utf8")).toContain("collect at job.mjs");
});
