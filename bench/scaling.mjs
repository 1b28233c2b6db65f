// Times each operator at 1 and 10 times the rows, and at 1 and 10 times the partitions. None may grow faster than n log n.
// Usage: node bench/scaling.mjs [--only name,name,...] [--rows 10000] [--partitions 20]
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { Context, HashPartitioner } from "rdd-ts";

const GROWTH = 10;
/** Ten times the rows no longer fit the same caches, and timings vary. Quadratic growth is still far beyond this. */
const TOLERANCE = 1.5;
const MOST_TRIALS = 4;
/** Few, so that the partitions' own cost shows. */
const ROWS_AMONG_PARTITIONS = 2000;

const { values: flags } = parseArgs({
  options: {
    only: { type: "string" },
    rows: { type: "string", default: "10000" },
    partitions: { type: "string", default: "20" },
  },
});

function refuse(problem) {
  console.error(problem);
  process.exit(2);
}

function countFlag(name) {
  const count = Number(flags[name]);
  if (!Number.isInteger(count) || count < 2) refuse(`--${name} must be a whole number from 2, not "${flags[name]}".`);
  return count;
}

const add = (a, b) => a + b;
const tally = (counts, word) => Object.assign(counts, { [word]: 1 });
const merge = (a, b) => Object.assign(a, b);
const hashed = (rdd) => new HashPartitioner(rdd.getNumPartitions());
const saving = (method, read) => async (given) => {
  const path = join(given.folder, String(saves++));
  await (method === "saveAsTextFile" ? given.words : given.words.map((word) => ({ word })))[method](path);
  return given.sc[read](path).count();
};
let saves = 0;

function* passOn(rows) {
  for (const row of rows) yield row;
}

/** Each gives a promise, or an RDD to count. */
const OPERATORS = {
  map: ({ numbers }) => numbers.map((n) => n + 1).filter((n) => n % 2),
  flatMap: ({ numbers }) => numbers.flatMap((n) => [n, n]),
  flatMapValues: ({ pairs }) => pairs.mapValues((n) => n + 1).flatMapValues((n) => [n, n]),
  sharedObject: ({ numbers, size }) =>
    numbers.mapPartitions(function* (rows) {
      const table = {};
      for (const n of rows) {
        table[`word${n % size}`] = n;
        yield { n, table };
      }
    }),
  mapAsync: ({ numbers }) => numbers.mapAsync(async (n) => n),
  mapAsyncThenPartitions: ({ numbers }) => numbers.mapAsync(async (n) => n).mapPartitions(passOn),
  mapPartitions: ({ numbers }) => numbers.mapPartitions(passOn),
  glom: ({ numbers }) => numbers.glom(),
  pipe: ({ words }) => words.pipe("cat"),
  zip: ({ numbers, words }) => numbers.zip(words),
  zipPartitions: ({ numbers, words }) => numbers.zipPartitions(words, (a, b) => [...a, ...b]),
  zipWithIndex: ({ words }) => words.zipWithIndex(),
  zipWithUniqueId: ({ words }) => words.zipWithUniqueId(),
  union: ({ numbers }) => numbers.union(numbers),
  coalesce: ({ numbers }) => numbers.coalesce(2),
  cartesian: ({ sc, numbers }) => numbers.cartesian(sc.range(0, 3, 1, 1)),
  sample: ({ numbers }) => numbers.sample(false, 0.5, 1),
  sampleByKeyExact: ({ numbers }) => numbers.keyBy(() => 0).sampleByKeyExact(false, new Map([[0, 0.5]]), 1),
  randomSplit: ({ numbers }) => numbers.randomSplit([1, 1], 1)[0],
  takeSample: ({ numbers, size }) => numbers.takeSample(false, size >> 2, 1),
  repartition: ({ numbers }) => numbers.repartition(numbers.getNumPartitions()),
  partitionBy: ({ pairs }) => pairs.partitionBy(hashed(pairs)),
  distinct: ({ words }) => words.distinct(),
  intersection: ({ words }) => words.intersection(words),
  subtract: ({ words }) => words.subtract(words),
  reduceByKey: ({ pairs }) => pairs.reduceByKey(add),
  foldIntoObject: ({ words }) => words.keyBy(() => "en").aggregateByKey({}, tally, merge),
  foldIntoString: ({ words }) => words.keyBy(() => "en").foldByKey("", add),
  groupByKey: ({ pairs }) => pairs.groupByKey(),
  groupOneKey: ({ words }) => words.groupBy(() => 0),
  cogroup: ({ pairs }) => pairs.cogroup(pairs),
  countApproxDistinct: ({ words }) => words.countApproxDistinct(),
  join: ({ pairs }) => pairs.join(pairs),
  fullOuterJoin: ({ pairs }) => pairs.fullOuterJoin(pairs),
  sortMergeJoin: ({ pairs }) => pairs.join(pairs, { strategy: "sortMerge" }),
  broadcastJoin: ({ pairs }) => pairs.join(pairs, { strategy: "broadcastHash" }),
  sortByKey: ({ pairs }) => pairs.sortByKey(),
  sortWithin: ({ pairs }) => pairs.repartitionAndSortWithinPartitions(hashed(pairs)),
  takeOrdered: ({ words, size }) => words.takeOrdered(size >> 2),
  take: ({ numbers, size }) => numbers.take(size - 1),
  collect: ({ words }) => words.collect(),
  collectAsMap: ({ pairs }) => pairs.collectAsMap(),
  countByValue: ({ words }) => words.countByValue(),
  reduceByKeyLocally: ({ pairs }) => pairs.reduceByKeyLocally(add),
  lookup: ({ pairs }) => pairs.lookup("key1"),
  aggregate: ({ words }) => words.aggregate({}, tally, merge),
  treeReduce: ({ numbers }) => numbers.treeReduce(add),
  stats: ({ numbers }) => numbers.stats(),
  histogram: ({ numbers }) => numbers.histogram(10),
  foreach: ({ numbers }) => numbers.foreach(() => {}),
  foreachPartition: ({ numbers }) => numbers.foreachPartition((rows) => [...rows]),
  forAwait: async ({ numbers }) => {
    for await (const _ of numbers);
  },
  cache: async ({ words }) => {
    await words.cache().count();
    await words.count();
    await words.unpersist();
  },
  textFiles: saving("saveAsTextFile", "textFile"),
  csvFiles: saving("saveAsCsv", "csvFile"),
  jsonlFiles: saving("saveAsJsonl", "jsonlFile"),
  objectFiles: saving("saveAsObjectFile", "objectFile"),
  parquetFiles: saving("saveAsParquet", "parquetFile"),
};

const names = flags.only?.split(",") ?? Object.keys(OPERATORS);
const unknown = names.find((name) => !Object.hasOwn(OPERATORS, name));
if (unknown !== undefined)
  refuse(`No operator is named "${unknown}". There are: ${Object.keys(OPERATORS).join(", ")}.`);
const [rows, partitions] = [countFlag("rows"), countFlag("partitions")];

const sc = new Context({ master: "local[2]", progress: false });
const folder = mkdtempSync(join(tmpdir(), "rdd-bench-"));

async function milliseconds(operator, size, partitionCount) {
  const numbers = sc.range(0, size, 1, partitionCount);
  const words = numbers.map((n) => `word${n}`);
  const pairs = numbers.map((n) => [`key${(n * 7919) % (size >> 1)}`, n]);
  const start = performance.now();
  const job = operator({ sc, folder, size, numbers, words, pairs });
  await (job instanceof Promise ? job : job.count());
  return performance.now() - start;
}

/** Compares the best times at `n` and at ten times `n`. Growth that looks too fast is tried again, in case it was noise. */
async function growth(n, time) {
  const allowed = (TOLERANCE * GROWTH * Math.log(GROWTH * n)) / Math.log(n);
  let [small, large] = [await time(n), Infinity];
  for (let trial = 0; trial < MOST_TRIALS && large > allowed * small; trial++) {
    large = Math.min(large, await time(GROWTH * n));
    small = Math.min(small, await time(n));
  }
  const [from, to, ratio] = [small, large, large / small].map((figure) => figure.toFixed(1).padStart(7));
  return { text: `${from} ${to} ${ratio}`, isTooFast: large > allowed * small };
}

try {
  const heading = (unit, n) => `${n} ${unit}, x${GROWTH}, ratio`.padStart(26);
  console.log(`${"milliseconds".padEnd(21)}${heading("rows", rows)}${heading("parts", partitions)}`);
  const tooFast = [];
  for (const name of names) {
    const byRows = await growth(rows, (n) => milliseconds(OPERATORS[name], n, 2));
    const byPartitions = await growth(partitions, (n) => milliseconds(OPERATORS[name], ROWS_AMONG_PARTITIONS, n));
    console.log(`${name.padEnd(24)}${byRows.text}   ${byPartitions.text}`);
    if (byRows.isTooFast) tooFast.push(`${name} in the rows`);
    if (byPartitions.isTooFast) tooFast.push(`${name} in the partitions`);
  }
  console.log(tooFast.length > 0 ? `Faster than n log n: ${tooFast.join(", ")}.` : "None grows faster than n log n.");
  if (tooFast.length > 0) process.exitCode = 1;
} finally {
  await sc.stop();
  rmSync(folder, { recursive: true });
}
