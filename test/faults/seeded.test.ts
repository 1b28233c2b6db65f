// Random pipelines under a tiny budget, while tasks fail, workers die and files are damaged.
// FAULT_SEEDS=1000 runs that many seeds, starting at FAULT_FIRST_SEED. Odd seeds run on threads, and even ones inline.
import fc from "fast-check";
import { expect, it } from "vitest";
import { HARMS, harm, scratchFiles } from "../support/damage.js";
import { contextOn, MASTERS } from "../support/executors.js";
import { mark, timesMarked } from "../support/markers.js";
import { drain, OPERATORS } from "../support/pipelines.js";
import { upTo } from "../support/rows.js";
import { scaled } from "../support/runs.js";
import { newFolder } from "../support/scratch.js";

const { FAULT_SEEDS = scaled(14), FAULT_FIRST_SEED = 1 } = process.env;
const MOST_ROWS = 3000;
/** Pairing every row with every other would give too many. */
const NAMES = Object.keys(OPERATORS).filter((name) => name !== "cartesian" && name !== "joinOn");
const localDirs = MASTERS.map(() => newFolder());

const pick = (...values) => fc.constantFrom(...values);
const aStep = fc.record({
  name: pick(...NAMES),
  other: fc.nat(9),
  n: pick(1, 2, 3, 4),
  fault: pick("none", "throw", "throw", "exit", ...HARMS),
  level: pick(null, null, null, "MEMORY_ONLY", "MEMORY_AND_DISK", "DISK_ONLY"),
  peeks: fc.boolean(),
});
const aCase = fc.record({ steps: fc.array(aStep, { minLength: 2, maxLength: 4 }), harmBetween: pick(...HARMS) });

/** Long keys make a few hundred rows spill. The model is quadratic, so there cannot be many more. */
const sourceRows = (seed) => upTo(300).map((n) => [`${(n * 7 + seed) % 211}`.padEnd(200, "."), (n * seed) % 997]);
const texts = (rows) => rows.map((row) => JSON.stringify(row)).sort();

/** The fault strikes once, part of the way through a partition. */
function withFault(rdd, fault, localDir) {
  if (fault === "none") return rdd;
  const marks = newFolder();
  const strike = () => {
    if (timesMarked(marks, "struck") > 0) return;
    mark(marks, "struck");
    if (fault === "throw") throw new Error("injected fault");
    if (fault === "exit") process.exit(1);
    harm(fault, scratchFiles(localDir));
  };
  return rdd.mapPartitions(
    function* (rows) {
      let seen = 0;
      for (const row of rows) {
        if (++seen === 20) strike();
        yield row;
      }
    },
    { preservesPartitioning: true },
  );
}

it.each(upTo(Number(FAULT_SEEDS)).map((n) => n + Number(FAULT_FIRST_SEED)))("seed %i", async (seed) => {
  const [master, localDir] = [MASTERS[seed % 2], localDirs[seed % 2]];
  const sc = contextOn(master, { localDir, memory: "64KB", maxTaskAttempts: 8 });
  const [{ steps, harmBetween }] = fc.sample(aCase, { seed, numRuns: 1, unbiased: true });
  const made = [seed, seed + 1].map(sourceRows).map((rows, index) => ({ rows, rdd: sc.parallelize(rows, 2 + index) }));
  for (const { name, other, n, fault, level, peeks } of steps) {
    const [last, second] = [made.at(-1), made[other % made.length]];
    const rows = OPERATORS[name].model(last.rows, second.rows, n);
    if (rows.length > MOST_ROWS) continue;
    const possible = fault === "exit" && master === "inline" ? "throw" : fault;
    const rdd = withFault(OPERATORS[name].run(last.rdd, second.rdd, n), possible, localDir);
    if (level && !rdd.getStorageLevel()) rdd.persist(level);
    if (peeks) expect(await rdd.take(5)).toHaveLength(Math.min(5, rows.length));
    made.push({ rdd, rows });
  }
  const { rdd, rows } = made.at(-1);
  expect(texts(await rdd.collect())).toEqual(texts(rows));
  harm(
    harmBetween,
    scratchFiles(localDir).filter((_, index) => index % 3 !== seed % 3),
  );
  const [streamed, count] = await Promise.all([drain(rdd), rdd.count()]);
  expect([texts(streamed), count]).toEqual([texts(rows), rows.length]);
  harm("deleted", scratchFiles(localDir));
});
