import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { inspect } from "node:util";
import { afterAll, beforeAll, expect, test } from "vitest";
import { contextOn, shuffledBytes } from "../support/executors.js";
import { body, compileAll, Dice, predicate, rowsOf, scalar, seeds } from "./functions.js";

// With one worker, the first task to fail is the same each time.
const [optimized, plain] = ["always", false].map((optimize) => contextOn("local[1]", { optimize, maxTaskAttempts: 2 }));
const folder = mkdtempSync(join(tmpdir(), "any-job-"));
const ROWS = rowsOf(48);
const TYPES = { id: "number", k: "number", a: "number", b: "number", c: "number", n: "number", d: "date" };

beforeAll(async () => {
  await plain.parallelize(ROWS, 3).saveAsParquet(join(folder, "parquet"));
  await plain
    .parallelize(
      ROWS.map(({ d, ...row }) => row),
      2,
    )
    .saveAsJsonl(join(folder, "jsonl"));
  await plain
    .parallelize(
      ROWS.map(({ inner, tags, byYear, ...row }) => row),
      2,
    )
    .saveAsCsv(join(folder, "csv"));
});
afterAll(() => rmSync(folder, { recursive: true }));

/** Makes an RDD of rows, and notes the functions that it is made of. */
function pipelineOn(sc, dice, functionOf, notes) {
  const fn = (source) => {
    notes.push(source);
    return functionOf(source);
  };
  const source = () =>
    dice.one(
      () => sc.parallelize(ROWS, 3),
      () => sc.parquetFile(join(folder, "parquet")),
      () => sc.parquetFile(join(folder, "parquet")),
      () => sc.jsonlFile(join(folder, "jsonl")),
      () => sc.csvFile(join(folder, "csv"), { types: TYPES }),
    );
  const keyed = (rdd) => rdd.keyBy(fn(`(r) => r.id % ${dice.pick([5, 16])}`));
  const larger = "(p, q) => (q.id > p.id ? q : p)";
  const joined = (rdd) => {
    const other = source()
      .filter(fn("(r) => r.id < 12"))
      .map(fn(`(r) => { ${body(dice, "r", false)} return [r.id, x]; }`));
    const strategy = dice.pick(["cogroup", "shuffleHash", "sortMerge", "broadcastHash", "auto"]);
    const where = dice.below(3) ? undefined : fn(`(p, q) => ${scalar(dice, "p")} !== ${scalar(dice, "q")}`);
    const type = dice.pick(["join", "leftOuterJoin", "leftSemiJoin", "leftAntiJoin"]);
    notes.push(`${type} by ${strategy}`);
    const pairs = keyed(rdd)[type](other, { strategy, where }).values();
    return /Semi|Anti/.test(type) ? pairs : pairs.map(fn("([p, q]) => ({ ...p, other: q && { ...q } })"));
  };
  const OPERATORS = [
    (rdd) => rdd.map(fn(`(r) => { ${body(dice, "r")} return x; }`)),
    (rdd) => rdd.map(fn(`(r) => { ${body(dice, "r")} return x; }`)),
    (rdd) => rdd.filter(fn(`(r) => ${predicate(dice, "r")}`)),
    (rdd) => rdd.filter(fn(`(r) => { ${body(dice, "r")} return ${predicate(dice, "x")}; }`)),
    (rdd) => rdd.flatMap(fn(`(r) => { ${body(dice, "r")} return r.id % 3 ? [x] : [x, { ...r, a: r.b }]; }`)),
    (rdd) => rdd.mapPartitions(fn(`function* (rows) { for (const r of rows) { ${body(dice, "r")} yield x; } }`)),
    (rdd) =>
      keyed(rdd)
        .mapValues(fn(`(r) => { ${body(dice, "r")} return x; }`))
        .reduceByKey(fn(larger), 2)
        .values(),
    (rdd) =>
      keyed(rdd)
        .reduceByKey(fn(`(p, q) => ({ ...q, a: p.c, b: p.a, c: ${scalar(dice, "p")} })`), 2)
        .values(),
    (rdd) =>
      keyed(rdd)
        .aggregateByKey(
          { id: 0, a: "" },
          fn(`(t, r) => { t.id = r.id; t.a += ${scalar(dice, "r")}; return t; }`),
          fn(larger),
          3,
        )
        .values(),
    (rdd) =>
      keyed(rdd)
        .groupByKey(2)
        .map(fn(`([, group]) => ({ ...group.at(-1), b: group.map((r) => ${scalar(dice, "r")}).join() })`)),
    (rdd) =>
      keyed(rdd)
        .cogroup(keyed(rdd), 2)
        .flatMap(fn(`([, [ps, qs]]) => ps.map((p) => ({ ...p, c: ${scalar(dice, "qs[0]")} }))`)),
    (rdd) => rdd.sortBy(fn("(r) => -r.id"), { numPartitions: 3 }),
    (rdd) => rdd.zipWithIndex().map(fn("([r, at]) => ({ ...r, b: at })")),
    (rdd) => rdd.repartition(2),
    (rdd) => rdd.union(rdd.filter(fn(`(r) => ${predicate(dice, "r")}`))),
    (rdd) => rdd.cache(),
    joined,
    joined,
  ];
  // Filters that a source can ask before it has made a row, or answer from its statistics.
  const ranged = (rdd) => rdd.filter(fn(`(r) => ${dice.pick(["r.id < 9", "r.id >= 40", "20 > r.id", "20 <= r.id"])}`));
  const table = () => sc.parquetFile(join(folder, "parquet"));
  const inTwo = (rdd) => ranged(rdd).union(ranged(rdd));
  const changing = () => fn(`(r) => { r.a = r.b = r.id; return ${predicate(dice, "r")}; }`);
  let rdd = dice.below(3)
    ? source()
    : dice.one(
        () => ranged(table()),
        () => inTwo(table()),
        () => table().filter(changing()),
      );
  for (let count = 1 + dice.below(4); count > 0; count--) {
    const at = dice.below(OPERATORS.length);
    notes.push(String(OPERATORS[at]).replace(/\s+/g, " ").slice(0, 50));
    rdd = OPERATORS[at](rdd);
  }
  return { rdd, fn };
}

const show = (value) => inspect(value, { depth: 20, maxArrayLength: null, breakLength: Infinity });

/** Three jobs on one RDD, of which each may read more than the last. */
function jobsOn(sc, seed, functionOf, notes = []) {
  const dice = new Dice(seed);
  const { rdd, fn } = pipelineOn(sc, dice, functionOf, notes);
  const [first, second] = [0, 1].map(() => rdd.map(fn(`(r) => [r.id, ${scalar(dice, "r")}, ${scalar(dice, "r")}]`)));
  const placed = async (rows) => (await rows.glom().collect()).map((partition) => partition.map(show).sort());
  return { rdd, jobs: [() => (seed % 4 ? placed(first) : rdd.count()), () => placed(second), () => placed(rdd)] };
}

function sourcesOf(seed) {
  const sources = [];
  const anything = new Proxy(() => {}, { get: () => anything, apply: () => anything });
  jobsOn(anything, seed, (source) => sources.push(source));
  return sources;
}

async function outcomesOn(sc, seed, functionsWith) {
  const [counter, notes] = [sc.accumulator(0), []];
  const { rdd, jobs } = jobsOn(sc, seed, functionsWith(counter), notes);
  const outcomes = [];
  let bytes: number | undefined;
  for (const job of jobs) {
    try {
      outcomes.push({ rows: await job(), counted: counter.value, partitioner: show(rdd.partitioner?.numPartitions) });
      bytes ??= shuffledBytes(sc);
    } catch (error) {
      outcomes.push({ message: error.message, code: error.code, thrown: show(error.thrown?.message ?? error.thrown) });
      break;
    }
  }
  await rdd.unpersist();
  return { outcomes, notes, bytes: bytes ?? 0 };
}

test("any job gives the same rows, placement, errors and counts, optimised or not", {
  timeout: 3_600_000,
}, async () => {
  const tally = { succeeded: 0, slimmer: 0, all: 0 };
  const functionsWith = compileAll(seeds(40).flatMap(sourcesOf));
  for (const seed of seeds(40)) {
    const [found, wanted] = await Promise.all([optimized, plain].map((sc) => outcomesOn(sc, seed, functionsWith)));
    expect(found.outcomes, `seed ${seed}:\n${wanted.notes.join("\n")}\n`).toEqual(wanted.outcomes);
    tally.all++;
    tally.succeeded += Number(wanted.outcomes.every(({ rows }) => rows !== undefined));
    tally.slimmer += Number(found.bytes < wanted.bytes);
  }
  if (tally.all < 40) return;
  expect(tally.succeeded / tally.all).toBeGreaterThan(0.6);
  expect(tally.slimmer / tally.all).toBeGreaterThan(0.15);
});
