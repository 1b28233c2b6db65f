import { once } from "node:events";
import { existsSync, writeFileSync } from "node:fs";
import { Worker } from "node:worker_threads";
import { expect, it } from "vitest";
import { ScratchFolder } from "../../src/storage/scratch-folder.js";
import { newFolder } from "../support/scratch.js";

const LATE_WRITER = `
  const { workerData: { path, closed }, parentPort } = require("node:worker_threads");
  parentPort.postMessage("ready");
  while (Atomics.load(closed, 0) === 0);
  try {
    for (let n = 0; n < 20; n++) {
      require("node:fs").writeFileSync(path + "/late-" + n, "");
      Atomics.wait(closed, 0, 1, 2);
    }
  } catch {}
`;

it("is removed though a cancelled task still adds files to it", async () => {
  const folder = new ScratchFolder(newFolder());
  for (let n = 0; n < 1000; n++) writeFileSync(folder.scratch.prepare(`early-${n}`), "");
  const writer = new Worker(LATE_WRITER, { eval: true, workerData: folder.place });
  await once(writer, "message");
  folder.remove();
  await once(writer, "exit");
  expect(existsSync(folder.place.path)).toBe(false);
});
