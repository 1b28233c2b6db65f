import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Context } from "rdd-ts";
import { expect, it, onTestFinished } from "vitest";
import { rejectionOf } from "../support/call-sites.js";
import { scratchFiles } from "../support/damage.js";
import { contextOn, MASTERS } from "../support/executors.js";
import { mark, timesMarked } from "../support/markers.js";
import { newFolder } from "../support/scratch.js";

const soon = (look) => expect.poll(look, { timeout: 20_000, interval: 10 });

it.each(["signal", "cancelAllJobs"])("%s stops a busy loop, and its files go", async (way) => {
  const [localDir, marks] = [newFolder(), newFolder()];
  const sc = new Context({ master: "local[2]", localDir, memory: 256, strictClosures: true });
  onTestFinished(() => sc.stop());
  const controller = new AbortController();
  const stuck = sc.range(0, 200_000, 1, 2).map((n) => {
    if (n % 100_000 < 99_999) return n;
    mark(marks, "stuck");
    for (;;);
  });
  const job = rejectionOf(stuck.repartition(2).count({ signal: controller.signal }));
  await soon(() => timesMarked(marks, "stuck")).toBe(2);
  expect(scratchFiles(localDir)).not.toEqual([]);
  if (way === "signal") controller.abort();
  else sc.cancelAllJobs();
  expect((await job).name).toBe("AbortError");
  await soon(() => scratchFiles(localDir)).toEqual([]);
  expect(await sc.range(0, 10).count()).toBe(10);
});

it.each(MASTERS)("aborting one job on %s spares another that shares its shuffle", async (master) => {
  const marks = newFolder();
  const shared = contextOn(master)
    .range(0, 2, 1, 2)
    .mapAsync(async (n) => {
      mark(marks, "started");
      while (timesMarked(marks, "go") === 0) await new Promise((resolve) => setTimeout(resolve, 5));
      return n;
    })
    .repartition(2);
  const controller = new AbortController();
  const [aborted, spared] = [rejectionOf(shared.count({ signal: controller.signal })), shared.count()];
  await soon(() => timesMarked(marks, "started")).toBeGreaterThan(0);
  controller.abort();
  expect((await aborted).name).toBe("AbortError");
  mark(marks, "go");
  expect([await spared, timesMarked(marks, "started")]).toEqual([2, 2]);
});

it.skipIf(process.platform === "win32").each([
  ["local[2]", "(n) => { while (n > 0); return n; }"],
  ["inline", "(n) => n"],
])("Ctrl-C on %s ends the process, and removes only its own files", async (master, fn) => {
  const localDir = newFolder();
  writeFileSync(join(localDir, "mine.txt"), "");
  const script = join(newFolder(), "job.mjs");
  writeFileSync(
    script,
    `import { Context } from ${JSON.stringify(new URL("../../dist/index.js", import.meta.url))};
    const sc = new Context(${JSON.stringify({ master, localDir, memory: 256 })});
    const kept = sc.range(0, 10000).repartition(2);
    await kept.count();
    setTimeout(() => console.log("running"), 100);
    await kept.union(sc.range(0, 1e15)).map(${fn}).count();`,
  );
  const child = spawn(process.execPath, [script], { stdio: ["ignore", "pipe", "inherit"] });
  onTestFinished(() => void child.kill("SIGKILL"));
  await once(child.stdout, "data");
  expect(readdirSync(localDir)).toHaveLength(2);
  child.kill("SIGINT");
  expect([await once(child, "exit"), readdirSync(localDir)]).toEqual([[null, "SIGINT"], ["mine.txt"]]);
});
