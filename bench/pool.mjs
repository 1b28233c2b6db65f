// A job whose time is all in an npm package, beside a worker pool that was made for it by hand with piscina.
// Usage: node bench/pool.mjs [rows]
import assert from "node:assert/strict";
import { availableParallelism } from "node:os";
import { isMainThread } from "node:worker_threads";
import { parse } from "acorn";

const ROWS = Number(process.argv[2] ?? 200_000);
const RUNS = 4;
const CHUNKS = 16;

const statementsIn = (source) => parse(source, { ecmaVersion: "latest" }).body.length;

/** What a worker of the pool does with its chunk. */
export default (sources) => sources.reduce((total, source) => total + statementsIn(source), 0);

if (isMainThread) {
  const [{ Piscina }, { Context }] = await Promise.all([import("piscina"), import("rdd-ts")]);
  const sources = Array.from({ length: ROWS }, (_, i) =>
    `for (let n = ${i}; n > 1; n >>= 1) log({ n, at: [n, "${i}"] });`.repeat(1 + (i % 4)),
  );
  const chunks = () =>
    Array.from({ length: CHUNKS }, (_, at) => sources.slice((at * ROWS) / CHUNKS, ((at + 1) * ROWS) / CHUNKS));
  const threads = availableParallelism();
  const pool = new Piscina({ filename: import.meta.url, minThreads: threads, maxThreads: threads });
  const sc = new Context({ strictClosures: true, progress: false });
  const engines = {
    "rdd-ts": () => sc.parallelize(sources, CHUNKS).map(statementsIn).sum(),
    piscina: async () => (await Promise.all(chunks().map((chunk) => pool.run(chunk)))).reduce((a, b) => a + b),
  };
  const [best, answers] = [{}, new Set()];
  for (let run = 0; run < RUNS; run++) {
    for (const [name, job] of Object.entries(engines)) {
      const start = performance.now();
      answers.add(await job());
      best[name] = Math.min(best[name] ?? Infinity, Math.round(performance.now() - start));
    }
  }
  await Promise.all([sc.stop(), pool.destroy()]);
  assert.equal(answers.size, 1);
  console.log(
    `Best of ${RUNS}, in ms:`,
    best,
    `\nrdd-ts is ${(best.piscina / best["rdd-ts"]).toFixed(2)} times as fast.`,
  );
}
