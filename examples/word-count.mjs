// The ten commonest words of some text files, by default this project's licence.
//
//   node examples/word-count.mjs ["books/*.txt"]
import { Context } from "rdd-ts";

const [path = new URL("../LICENSE", import.meta.url).href] = process.argv.slice(2);

const sc = new Context();

// reduceByKey adds up within each partition first, so only one row for each word and partition is shuffled.
const counts = sc
  .textFile(path)
  .flatMap((line) => line.toLowerCase().match(/\p{L}+/gu) ?? [])
  .map((word) => [word, 1])
  .reduceByKey((a, b) => a + b);

// takeOrdered keeps ten rows for each partition, which is cheaper than sorting them all.
const commonest = await counts.takeOrdered(10, ([a, timesA], [b, timesB]) => timesB - timesA || (a < b ? -1 : 1));

for (const [word, times] of commonest) console.log(`${times} ${word}`);
