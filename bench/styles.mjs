// Everyday jobs in several styles, on text that is not all ASCII, with the optimiser and without, or beside another build.
// Usage: node bench/styles.mjs [--against other/dist/index.js] [--rows 2000000] [--jobs a,b] [--runs 3]
import assert from "node:assert/strict";
import { appendFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { Context } from "rdd-ts";
import { format, geometricMean, markdown } from "./race/report.mjs";

const text = (fallback) => ({ type: "string", ...(fallback && { default: fallback }) });
const { values: flags } = parseArgs({
  options: { against: text(), jobs: text(), rows: text("2000000"), runs: text("3") },
});

const CITIES = ["Zürich", "São Paulo", "Kraków", "Москва", "東京", "Oslo", "Lagos", "Montréal"];
const SYLLABLES = ["la", "Mé", "ño", "ta", "ки", "Ro", "ße", "ni", "zu", "ør", "da", "po"];
const scramble = (i) => Math.imul(i ^ (i >>> 15), 0x2c1b3c6d) >>> 1;
const word = (n) => Array.from(n.toString(12), (digit) => SYLLABLES[Number.parseInt(digit, 12)]).join("");
const stamp = (n) => new Date(1.7e12 + (n % 3e7) * 1000).toISOString();
const SPELLINGS = {
  "sales.tsv": (n, i) =>
    [i, stamp(n), CITIES[n % 8], word(n % 100_003), ((n % 99_991) / 100).toFixed(2), 1 + (n % 7)].join("\t"),
  "shops.tsv": (_, i) => (i < 100_003 ? `${word(i)}\t${CITIES[i % 8]}\t${i % 5}` : undefined),
  "prose.txt": (n, i) =>
    i % 2
      ? undefined
      : Array.from({ length: 9 }, (_, k) => word(Math.floor(30_000 ** ((scramble(n + k) % 1000) / 1000)))).join(
          n % 3 ? " " : ", ",
        ),
  "events.jsonl": (n) =>
    JSON.stringify({
      user: { id: n % 50_021, name: word(n % 50_021) },
      at: stamp(n),
      items: [n % 97, n % 89].slice(n % 3).map((sku) => ({ sku, price: sku / 4 })),
      ...(n % 4 === 0 && { coupon: "ÉTÉ" }),
    }),
};

class Sale {
  constructor(line) {
    const fields = line.split("\t");
    this.city = fields[2];
    this.shop = fields[3];
    this.price = Number.parseFloat(fields[4]);
    this.units = Number.parseInt(fields[5], 10);
  }

  get total() {
    return Math.round(this.price * this.units);
  }
}

function parseSale(line) {
  const [id, at, city, shop, price, units] = line.split("\t");
  return { id: +id, day: at.slice(0, 10), city, shop, cents: Math.round(100 * price), units: +units };
}

const add = (a, b) => a + b;
const checksum = (pairs) => pairs.map(([key, value]) => (String(key).length * value) % 1_000_003).reduce(add);

const JOBS = {
  namedParser: (open) =>
    checksum(
      open("sales.tsv")
        .map(parseSale)
        .filter((sale) => sale.units > 1)
        .map((sale) => [`${sale.day}|${sale.city}`, sale.cents])
        .reduceByKey(add),
    ),

  classes: (open) =>
    checksum(
      open("sales.tsv")
        .map((line) => new Sale(line))
        .keyBy((sale) => sale.shop)
        .aggregateByKey(
          { count: 0, most: 0 },
          (seen, sale) => ({ count: seen.count + 1, most: Math.max(seen.most, sale.total) }),
          (a, b) => ({ count: a.count + b.count, most: Math.max(a.most, b.most) }),
        )
        .mapValues(({ count, most }) => count * most),
    ),

  words: (open) =>
    checksum(
      open("prose.txt")
        .flatMap((line) => line.toLowerCase().split(/[\s,]+/))
        .filter(Boolean)
        .map((each) => [each, 1])
        .reduceByKey(add),
    ),

  positions: (open) =>
    open("sales.tsv")
      .filter((line) => line.includes("Zürich") || line.endsWith("7"))
      .map((line) => line.substring(line.indexOf("\t") + 1, line.indexOf("T") + 6))
      .distinct()
      .count(),

  nestedJson: (open) =>
    checksum(
      open("events.jsonl")
        .map((line) => JSON.parse(line))
        .flatMap(({ user, items, coupon }) =>
          items.map((item) => [user.name, coupon ? 2 * item.price : 4 * item.price]),
        )
        .reduceByKey(add),
    ),

  textJoin: (open) => {
    const shops = open("shops.tsv")
      .map((line) => line.split("\t"))
      .map(([name, city, stars]) => [name, { city, stars: Number(stars) }]);
    return checksum(
      open("sales.tsv")
        .map(parseSale)
        .keyBy((sale) => sale.shop)
        .join(shops)
        .map(([, [sale, shop]]) => [[shop.city, shop.stars], sale.cents])
        .reduceByKey(add),
    );
  },

  groups: (open) =>
    checksum(
      open("sales.tsv")
        .map(parseSale)
        .groupBy((sale) => sale.shop)
        .mapValues((sales) => {
          sales.sort((a, b) => a.cents - b.cents);
          return sales[sales.length >> 1].units + new Set(sales.map((sale) => sale.city)).size;
        }),
    ),

  sortedText: async (open) =>
    (
      await open("sales.tsv")
        .map(parseSale)
        .sortBy((sale) => [sale.shop, sale.id])
        .map((sale) => sale.id)
        .take(100_000)
    ).reduce(add),

  regex: (open) =>
    checksum(
      open("sales.tsv")
        .map((line) => /^\d+\t(\d{4})-(\d\d)[^\t]*\t([^\t]+)/.exec(line))
        .filter((match) => match !== null)
        .map(([, year, month, city]) => [[city, 12 * year + Number(month)], 1])
        .reduceByKey(add),
    ),
};

const folder = mkdtempSync(join(tmpdir(), "rdd-bench-"));
const other = flags.against
  ? new (await import(pathToFileURL(resolve(flags.against)).href)).Context({ progress: false })
  : new Context({ optimize: false, progress: false });
const contexts = [new Context({ strictClosures: true, progress: false }), other];
try {
  for (const [name, spell] of Object.entries(SPELLINGS)) {
    for (let start = 0; start < Number(flags.rows); start += 10_000) {
      const lines = Array.from({ length: 10_000 }, (_, i) => spell(scramble(start + i), start + i)).filter(Boolean);
      appendFileSync(join(folder, name), lines.map((line) => `${line}\n`).join(""));
    }
  }
  const table = [];
  for (const job of flags.jobs?.split(",") ?? Object.keys(JOBS)) {
    const [best, answers] = [[Infinity, Infinity], new Set()];
    for (let run = 0; run < Number(flags.runs); run++) {
      for (const [at, sc] of contexts.entries()) {
        const start = performance.now();
        answers.add(await JOBS[job]((name) => sc.textFile(join(folder, name), 8)));
        best[at] = Math.min(best[at], performance.now() - start);
      }
    }
    assert.equal(answers.size, 1, `${job} gives ${[...answers]}`);
    table.push([job, ...best, best[1] / best[0]]);
  }
  const heading = ["Job (ms)", "rdd-ts", flags.against ? "the other build" : "optimize: false", "times as fast"];
  console.log(markdown([heading, ...table.map(([job, ...figures]) => [job, ...figures.map(format)])]));
  console.log(`\nGeometric mean: ${geometricMean(table.map((row) => row[3])).toFixed(2)} times as fast.`);
} finally {
  await Promise.all(contexts.map((sc) => sc.stop()));
  rmSync(folder, { recursive: true });
}
