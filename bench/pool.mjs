// A job whose time is all in an npm package, beside a worker pool that was made for it by hand with piscina.
// Usage: node bench/pool.mjs [rows]
import assert from "node:assert/strict";
import { availableParallelism } from "node:os";
import { isMainThread } from "node:worker_threads";
import { parse } from "acorn";
import { median } from "./race/report.mjs";

const ROWS = Number(process.argv[2] ?? 200_000);
const ROUNDS = 11;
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
  const [ratios, answers] = [[], new Set()];
  for (let round = 0; round < ROUNDS; round++) {
    const [ms, turns] = [{}, Object.entries(engines)];
    for (const [name, job] of round % 2 === 0 ? turns : turns.reverse()) {
      const start = performance.now();
      answers.add(await job());
      ms[name] = Math.round(performance.now() - start);
    }
    console.log(`rdd-ts ${ms["rdd-ts"]} ms, piscina ${ms.piscina} ms`);
    ratios.push(ms.piscina / ms["rdd-ts"]);
  }
  await Promise.all([sc.stop(), pool.destroy()]);
  assert.equal(answers.size, 1);
  // The two differ by less than a machine drifts, so each time is compared only with its neighbour.
  console.log(`rdd-ts is ${median(ratios).toFixed(2)} times as fast, in the median round.`);
}
