// The jobs that memory.mjs runs. Each throws unless its answer is right.
import { deepStrictEqual, ok, rejects, strictEqual } from "node:assert";
import { appendFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { HashPartitioner } from "rdd-ts";

export const MB = 2 ** 20;
const ROW_BYTES = 200;
const PARTITIONS = 16;
/** A prime, so multiplying by it permutes the numbers below any count that it does not divide. */
const STRIDE = 15_485_863;

const rowsIn = (megabytes) => 2 * Math.ceil((megabytes * MB) / ROW_BYTES / 2);
const sumBelow = (count) => (count * (count - 1)) / 2;
const textOf = (n, length = ROW_BYTES - 8) => `${n}:`.padEnd(length, "abcdefghijklmnopqrstuvwxyz");
const numberIn = (text) => Number.parseInt(text, 10);

/** Each key below `keys` equally often, in a scattered order, with a text that starts with the key. */
function scattered(sc, count, keys = count, length = undefined) {
  return sc.range(0, count, 1, PARTITIONS).map((n) => {
    const key = (n * STRIDE) % keys;
    return [key, textOf(key, length)];
  });
}

async function sort(sc, megabytes, numPartitions = PARTITIONS) {
  const count = rowsIn(megabytes);
  const spans = await scattered(sc, count)
    .sortByKey({ numPartitions })
    .mapPartitions((rows) => {
      let [first, next] = [];
      for (const [key, text] of rows) {
        first ??= key;
        if (key !== (next ?? key) || numberIn(text) !== key) throw new Error(`${key} is out of place`);
        next = key + 1;
      }
      return first === undefined ? [] : [[first, next]];
    })
    .collect();
  deepStrictEqual([...spans.map(([first]) => first), count], [0, ...spans.map(([, next]) => next)]);
}

async function reduce(sc, megabytes) {
  const keys = rowsIn(megabytes) / 2;
  const longest = scattered(sc, 2 * keys, keys).reduceByKey((a, b) => (b.length > a.length ? b : a));
  strictEqual(await longest.map(([key, text]) => key + numberIn(text)).sum(), 2 * sumBelow(keys));
}

async function joinHalves(sc, megabytes) {
  const count = rowsIn(megabytes) / 2;
  const joined = scattered(sc, count).join(scattered(sc, count));
  strictEqual(await joined.map(([, [a, b]]) => numberIn(a) + numberIn(b)).sum(), 2 * sumBelow(count));
}

export const TIMED_JOBS = { sort: (sc, megabytes) => sort(sc, megabytes), reduce, join: joinHalves };

async function distinctKeys(sc, count) {
  const ones = sc.range(0, count, 1, 1).map((n) => [n, 1]);
  const sums = ones.reduceByKey((a, b) => a + b, 1);
  strictEqual(await sums.map(([key, one]) => key + one).sum(), sumBelow(count) + count);
}

const hotKeyOn = (side) => async (sc, megabytes) => {
  const count = rowsIn(megabytes);
  const hot = sc.range(0, count, 1, PARTITIONS).map((n) => [7, textOf(n)]);
  const cold = scattered(sc, 1000);
  const [left, right] = side === "left" ? [hot, cold] : [cold, hot];
  // The hot side is the one that is built, which is the hard way round.
  for (const how of [{}, { strategy: "sortMerge" }, { strategy: "shuffleHash", build: side }]) {
    const sums = left.join(right, how).map(([, [a, b]]) => numberIn(a) + numberIn(b));
    strictEqual(await sums.sum(), sumBelow(count) + 7 * count);
  }
};

/** More map outputs than the budget could keep off the disk. */
const FILES_THAT_FIT = 50;

async function manyFiles(sc, files, folder) {
  const count = files * 500;
  const sorted = sc
    .range(0, count, 1, files + FILES_THAT_FIT)
    .map((n) => [(n * STRIDE) % count, textOf(n)])
    .repartitionAndSortWithinPartitions(new HashPartitioner(1));
  const inPlace = sorted.mapPartitions(function* (rows) {
    let next = 0;
    for (const [key] of rows) if (key === next++) yield 1;
  });
  strictEqual(await inPlace.count(), count);
  ok(readdirSync(folder, { recursive: true }).length >= files, "too few files were written");
}

async function longLines(sc, megabytes, folder) {
  const [path, linesInMb] = [join(folder, "long-lines.txt"), 64];
  const lineOf = (n) => `${String(n).padStart(20, "0")}${textOf(n, MB / linesInMb - 21)}\n`;
  const count = megabytes * linesInMb;
  for (let n = 0; n < count; n++) appendFileSync(path, lineOf(n));
  const cut = sc.textFile(path, 2).map((line) => [line.slice(0, 20), line.slice(20, 40)]);
  const total = (rdd) => rdd.map(([key, text]) => Number(key) + numberIn(text)).sum();
  for (const rdd of [cut.reduceByKey((a) => a), cut.groupByKey().mapValues(([text]) => text), cut.sortByKey()]) {
    strictEqual(await total(rdd), 2 * sumBelow(count));
  }
  strictEqual(await cut.keys().distinct().count(), count);
  strictEqual((await cut.collect()).length, count);
}

async function everyJob(sc, megabytes) {
  await sort(sc, megabytes, 2);
  await reduce(sc, megabytes);
  await joinHalves(sc, megabytes);
  const count = rowsIn(megabytes);
  const groups = scattered(sc, count, count / 2).groupByKey(2);
  strictEqual(await groups.map(([, texts]) => texts.length).sum(), count);
}

async function largeRows(sc, count) {
  const large = () => scattered(sc, count, count, MB / 4);
  const joined = large().join(large(), { strategy: "sortMerge", numPartitions: 1 });
  strictEqual(await joined.map(([, [a, b]]) => numberIn(a) + numberIn(b)).sum(), 2 * sumBelow(count));
}

async function earlyErrors(sc, megabytes) {
  const oneKey = scattered(sc, rowsIn(megabytes)).map(([, text]) => ["hot", text]);
  const namesRemedies = /hot.*reduceByKey.*repartitionAndSortWithinPartitions/s;
  const append = (texts, text) => {
    texts.push(text);
    return texts;
  };
  await rejects(oneKey.collect(), /toLocalIterator/);
  // A job that never read the texts would not hold them.
  const longest = ([, texts]) => texts.reduce((most, text) => Math.max(most, text.length), 0);
  const appended = oneKey.aggregateByKey([], append, (a, b) => a.concat(b));
  await rejects(oneKey.groupByKey().map(longest).max(), namesRemedies);
  await rejects(appended.map(longest).max(), namesRemedies);
}

async function slowConsumer(sc, megabytes) {
  const count = rowsIn(megabytes);
  let next = 0;
  for await (const text of sc.range(0, count, 1, 2).map((n) => textOf(n))) {
    strictEqual(numberIn(text), next);
    if (next++ % 500_000 === 0) await setTimeout(500);
  }
  strictEqual(next, count);
}

/** Cases that only have to finish. A budget far above `heapMb` shows that the real heap is respected. */
export const CASES = {
  "distinct-keys": { run: distinctKeys, size: 17_000_000, memoryMb: 256 },
  "distinct-keys-roomy": { run: distinctKeys, size: 17_000_000, memoryMb: 8192 },
  "hot-left": { run: hotKeyOn("left"), size: 200, memoryMb: 32, heapMb: 128 },
  "hot-right": { run: hotKeyOn("right"), size: 200, memoryMb: 32, heapMb: 128 },
  "many-files": { run: manyFiles, size: 1000, memoryMb: 1, openFiles: 256 },
  "long-lines": { run: longLines, size: 600, memoryMb: 8192, heapMb: 128 },
  "small-heap": { run: everyJob, size: 500, memoryMb: 8192, heapMb: 256 },
  "large-rows": { run: largeRows, size: 1500, memoryMb: 256, heapMb: 256 },
  "early-errors": { run: earlyErrors, size: 500, memoryMb: 8192, heapMb: 256 },
  "slow-consumer": { run: slowConsumer, size: 600, memoryMb: 64, heapMb: 128 },
};
