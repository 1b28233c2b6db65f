// PageRank, the classic case for a partitioner: the links are shuffled once, and every round joins them where they lie.
//
//   node examples/page-rank.mjs [links.txt]    with one "from to" a line
import { Context, HashPartitioner } from "rdd-ts";

const [path = new URL("data/links.txt", import.meta.url).href] = process.argv.slice(2);
const ROUNDS = 20;
const DAMPING = 0.85;

const sc = new Context();
const byPage = new HashPartitioner(4);

// Each page with the pages that it links to. One that is only linked to gets an empty list.
const links = sc
  .textFile(path)
  .filter((line) => line.trim() !== "")
  .map((line) => line.trim().split(/\s+/))
  .flatMap(([from, to]) => [
    [from, to],
    [to, null],
  ])
  .groupByKey(byPage)
  .mapValues((targets) => targets.filter((target) => target !== null))
  .cache();

const pages = await links.count();

// mapValues keeps the partitioner, where map would drop it and cost a shuffle a round.
let ranks = links.mapValues(() => 1 / pages);

for (let round = 0; round < ROUNDS; round++) {
  const received = links
    .join(ranks)
    .flatMap(([, [targets, rank]]) => targets.map((target) => [target, (DAMPING * rank) / targets.length]))
    .reduceByKey((a, b) => a + b, byPage); // the round's only shuffle

  // What no link passed on, from damping and from dead ends, is shared by all pages.
  const share = (1 - (await received.values().sum())) / pages;
  ranks = links.leftOuterJoin(received).mapValues(([, rank = 0]) => rank + share);
}

for (const [page, rank] of await ranks.top(10, ([, a], [, b]) => a - b)) console.log(`${rank.toFixed(4)} ${page}`);
