import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { Worker } from "node:worker_threads";
import { buildSync } from "esbuild";
import { afterAll } from "vitest";
import { capture } from "../../src/closure/capture.js";

const [{ text }] = buildSync({
  entryPoints: [fileURLToPath(new URL("fixtures/worker.ts", import.meta.url))],
  bundle: true,
  platform: "node",
  packages: "external",
  format: "iife",
  write: false,
  define: { "import.meta.url": JSON.stringify(import.meta.url) },
}).outputFiles;

/** A worker thread that runs captured functions, and is stopped after the file's tests. */
export function startWorker() {
  const worker = new Worker(text, { eval: true });
  afterAll(() => worker.terminate());
  const send = async (fn, { definitions = [], givesRow = false } = {}) => {
    const captured = capture(fn);
    if (!captured.travels) throw new Error(captured.problem);
    worker.postMessage({ bytes: captured.bytes, definitions, givesRow });
    const [answer] = await once(worker, "message");
    if (answer.error) throw new Error(answer.error);
    return answer;
  };
  const run = async (fn, options?) => {
    const { result, write } = await send(fn, options);
    if (write !== undefined) throw new Error(`Wrote to ${write}`);
    return result;
  };
  return { send, run };
}

export function problemOf(value) {
  const captured = capture(value);
  return captured.travels ? undefined : captured.problem;
}
