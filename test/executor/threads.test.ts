import { execFile } from "node:child_process";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { isMainThread, threadId } from "node:worker_threads";
import { Context } from "rdd-ts";
import { expect, it } from "vitest";
import { contextOn, MASTERS } from "../support/executors.js";
import { meet } from "../support/markers.js";
import { newFolder } from "../support/scratch.js";

const sc = contextOn("local[2]");

it("runs a stage's tasks at once, on two worker threads", async () => {
  const folder = newFolder();
  const tasks = sc.range(0, 2, 1, 2).map((n) => meet(folder, `${n}`, `${1 - n}`) && [threadId, isMainThread]);
  expect([...(await tasks.collectAsMap()).values()]).toEqual([false, false]);
});

it("runs the two sides of a join at once", async () => {
  const folder = newFolder();
  const side = (self, other) => sc.range(0, 1, 1, 1).map((n) => [n, meet(folder, self, other)]);
  expect(await side("left", "right").join(side("right", "left")).collect()).toEqual([[0, ["left", "right"]]]);
});

it("runs two jobs at once", async () => {
  const folder = newFolder();
  const job = (self, other) =>
    sc
      .range(0, 1, 1, 1)
      .map(() => meet(folder, self, other))
      .collect();
  expect(await Promise.all([job("a", "b"), job("b", "a")])).toEqual([["a"], ["b"]]);
});

it("runs the original function under inline", async () => {
  const own = new Context({ master: "inline" });
  const seen = [];
  await own
    .range(0, 3)
    .map((n) => seen.push(n))
    .count();
  await own.stop();
  expect(seen).toEqual([0, 1, 2]);
});

it.each(MASTERS)("prints what tasks log on %s, and lets the script end without stop", async (master) => {
  const [script, localDir] = [join(newFolder(), "job.mjs"), newFolder()];
  const lines = [
    `import { Context } from ${JSON.stringify(new URL("../../dist/index.js", import.meta.url))};`,
    `const sc = new Context(${JSON.stringify({ master, localDir, strictClosures: true })});`,
    `const noisy = sc.range(0, 200, 1, 4).map((n) => { console.log("out", n); console.error("err", n); });`,
    "await noisy.count();",
    "console.log(noisy.toDebugString());",
  ];
  writeFileSync(script, lines.join("\n"));
  const { stdout, stderr } = await promisify(execFile)(process.execPath, [script], { timeout: 30_000 });
  expect(new Set(stdout.match(/^out .*$/gm)).size).toBe(200);
  expect(new Set(stderr.match(/^err .*$/gm)).size).toBe(200);
  expect(stdout).toContain("at map at job.mjs:3 []");
  expect(readdirSync(localDir)).toEqual([]);
});
