// Peak memory of jobs whose rows are twenty characters cut from long strings, against the same jobs on rows that pin nothing.
// Usage: node bench/substrings.mjs [job ...]
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { Context, HashPartitioner } from "rdd-ts";

const ROWS = 12_000;
const PARENT_LENGTH = 50_000;
const MOST_RATIO = 2.5;

const long = (n) => String(n).padEnd(PARENT_LENGTH, "x");
const CUTS = {
  view: (text) => text.slice(0, 20),
  copy: (text) => ` ${text.slice(0, 20)}`.slice(1),
};

/** Pairs that are already where they belong, so that no shuffle copies them. */
const placed = (sc) =>
  sc
    .range(0, ROWS, 1, 1)
    .map((n) => [n, n])
    .partitionBy(new HashPartitioner(1));

const JOBS = {
  sort: (sc, cut) => sc.range(0, ROWS, 1, 1).sortBy((n) => cut(long(n))),
  reduce: (sc, cut) =>
    sc
      .range(0, ROWS, 1, 1)
      .map((n) => [cut(long(n)), 1])
      .reduceByKey((a, b) => a + b),
  group: (sc, cut) =>
    placed(sc)
      .mapValues((n) => ({ id: [cut(long(n))] }))
      .groupByKey(),
  join: (sc, cut) => {
    const side = placed(sc).mapValues((n) => cut(long(n)));
    return side.join(placed(sc).mapValues((n) => cut(long(n))));
  },
  foldByKey: (sc, cut) =>
    sc
      .range(0, ROWS, 1, 1)
      .map((n) => [n % 10, long(n)])
      .aggregateByKey(
        new Set(),
        (ids, text) => ids.add(cut(text)),
        (a, b) => new Set([...a, ...b]),
      ),
  aggregate: (sc, cut) =>
    sc
      .range(0, ROWS, 1, 1)
      .map(long)
      .aggregate(
        new Set(),
        (ids, text) => ids.add(cut(text)),
        (a, b) => new Set([...a, ...b]),
      ),
  takeOrdered: (sc, cut) => cuts(sc, cut).takeOrdered(ROWS),
  takeSample: (sc, cut) => cuts(sc, cut).takeSample(false, ROWS / 2, 1),
  shuffle: (sc, cut) => cuts(sc, cut).repartition(64),
  glom: (sc, cut) => cuts(sc, cut).glom(),
  readAhead: (sc, cut) =>
    sc
      .range(0, ROWS, 1, 1)
      .mapAsync(async (n) => cut(long(n)))
      .mapPartitions((rows) => rows),
};

function cuts(sc, cut) {
  return sc.range(0, ROWS, 1, 1).map((n) => cut(long(n)));
}

const names = process.argv.slice(2);
if (names[0] === "--child") {
  const sc = new Context({ master: "local[2]", memory: "64MB", progress: false });
  const job = JOBS[names[1]](sc, CUTS[names[2]]);
  await (job instanceof Promise ? job : job.count());
  await sc.stop();
  console.log(Math.round(process.resourceUsage().maxRSS / 1024));
} else {
  for (const name of names.length > 0 ? names : Object.keys(JOBS)) {
    if (!Object.hasOwn(JOBS, name)) throw new Error(`No job is named ${name}. There are: ${Object.keys(JOBS)}.`);
    const [view, copy] = Object.keys(CUTS).map((cut) =>
      Number(execFileSync(process.execPath, [fileURLToPath(import.meta.url), "--child", name, cut])),
    );
    const ratio = view / copy;
    if (ratio > MOST_RATIO) process.exitCode = 1;
    console.log(`${name.padEnd(12)} substrings ${view} MB, copies ${copy} MB, ratio ${ratio.toFixed(2)}`);
  }
}
