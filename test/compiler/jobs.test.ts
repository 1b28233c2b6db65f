import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { contextOn } from "../support/executors.js";

const [compiled, plain] = ["always", false].map((optimize) => contextOn("local[2]", { optimize }));
const folder = mkdtempSync(join(tmpdir(), "compiled-"));
afterAll(() => rmSync(folder, { recursive: true }));

function fileOf(name, lineAt) {
  writeFileSync(join(folder, name), Array.from({ length: 3000 }, (_, i) => `${lineAt(i)}\n`).join(""));
  return (sc) => sc.textFile(join(folder, name), 3);
}

const CITIES = ["Zürich", "東京", "Oslo", "🙂ville"];
const sales = fileOf("sales.tsv", (i) => [i, CITIES[i % 4], (i % 97) / 4].join("\t"));
const orders = fileOf("orders.jsonl", (i) =>
  JSON.stringify({ user: { city: CITIES[i % 4] }, items: [{ sku: i % 5 }, { sku: i % 7 }].slice(i % 3) }),
);
const links = fileOf("links.txt", (i) => `${i % 7} ${i}`);
const add = (a, b) => a + b;

class Sale {
  constructor(line) {
    const [, city, price] = line.split("\t");
    this.city = city;
    this.price = Number.parseFloat(price);
  }

  get cents() {
    return Math.round(100 * this.price);
  }
}

const JOBS = {
  "a class with a getter, and a fold of objects": (sc) =>
    sales(sc)
      .map((line) => new Sale(line))
      .map((sale) => [sale.city, { count: 1, most: sale.cents }])
      .reduceByKey((a, b) => ({ count: a.count + b.count, most: Math.max(a.most, b.most) })),
  "nested JSON, with a list in a flatMap and a tuple as the key": (sc) =>
    orders(sc)
      .map((line) => JSON.parse(line))
      .flatMap(({ user, items }) => items.map((item) => [[user.city, item.sku], 1]))
      .reduceByKey(add),
  "a generator": (sc) =>
    sales(sc)
      .mapPartitions(function* (lines) {
        for (const line of lines) {
          const fields = line.split("\t");
          if (+fields[2] > 3) yield [fields[1], +fields[0]];
        }
      })
      .reduceByKey(add),
  "the two numbers of a split line as a pair": (sc) =>
    links(sc)
      .map((line) => line.split(" ").map(Number))
      .reduceByKey(add),
  "two folds that begin with the same built-in": (sc) => {
    const pairs = links(sc).map((line) => line.split(" "));
    const most = pairs.combineByKey(Number, (a, text) => Math.max(a, +text), Math.max);
    return pairs.combineByKey(Number, (a, text) => a + +text, add).join(most);
  },
  "dates of a range": (sc) =>
    sc
      .range(0, 3000, 1, 3)
      .map((day) => new Date(day * 864e5))
      .map((date) => [date.getUTCFullYear(), date.getUTCMonth()])
      .reduceByKey(add),
};

test.each(Object.keys(JOBS))("compiles %s, and gives the plain rows", async (name) => {
  const [rows, expected] = await Promise.all([compiled, plain].map((sc) => JOBS[name](sc).sortByKey().collect()));
  expect(rows).toEqual(expected);
  const { functions } = compiled.lastJob;
  expect(functions.length).toBeGreaterThan(1);
  expect(functions.filter(({ isCompiled, slowShare }) => !isCompiled || slowShare > 0)).toEqual([]);
});

test("an error in a compiled function is the one that the function throws as written", async () => {
  const failure = (sc) =>
    sales(sc)
      .map((line) => line.split("\t"))
      .map((fields) => fields[+fields[0] === 2500 ? 3 : 1].length)
      .sum()
      .catch((error) => error);
  const [error, expected] = await Promise.all([compiled, plain].map(failure));
  expect(error.message).toContain("2500");
  expect(error.message).toMatch(/jobs\.test\.ts:\d+/);
  expect(error.message).toBe(expected.message);
});
