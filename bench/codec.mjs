// The block codec beside v8.serialize and JSON, and KeyTable beside Map. Every load shares one thread, as in a worker.
// Usage: node --import tsx bench/codec.mjs [part of a load's name]
import { deserialize, serialize } from "node:v8";
import { decodeBlock, encodeBlock } from "../src/codec/block.ts";
import { anyColumn } from "../src/columns/column.ts";
import { KeyMap } from "../src/keys/key-map.ts";
import { KeyTable } from "../src/keys/table/key-table.ts";

const filter = process.argv[2] ?? "";
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

let seed = 1;
function random() {
  seed = (seed * 48_271) % 2_147_483_647;
  return seed / 2_147_483_647;
}
const below = (limit) => Math.floor(random() * limit);

function bestOf(runs, work) {
  const durations = times(runs, () => {
    const start = performance.now();
    work();
    return performance.now() - start;
  });
  return Math.min(...durations);
}

/** Prints our time for each of `count` items, and how many times as long each rival takes. */
function report(name, count, ours, rivals) {
  const ms = bestOf(3, ours);
  const ratios = Object.entries(rivals).map(([rival, work]) => `${rival} ${(bestOf(2, work) / ms).toFixed(1)}x`);
  console.log(`${name.padEnd(34)}${((ms * 1e6) / count).toFixed(0).padStart(6)} ns   ${ratios.join("   ")}`);
}

class Point {
  constructor(x, y) {
    this.x = x;
    this.y = y;
  }
}
const classes = { tokenOf: () => "Point", prototypeOf: () => Point.prototype };
const order = (i) => ({ id: `order-${i}`, cents: below(100_000), weight: random(), paid: i % 3 === 0 });

const VALUES = {
  integers: () => below(1000),
  doubles: random,
  strings: (i) => `word${i}`,
  "4 fields": order,
  "4 fields, 1% odd": (i) => (i % 100 === 50 ? { id: i } : order(i)),
  "nullable strings": (i) => (i % 5 === 0 ? null : `word${i}`),
  instances: (i) => new Point(i, random()),
  tuples: (i) => [random(), i],
  lists: () => times(below(10), () => below(1e6)),
  dictionaries: () => ({ [`k${below(5000)}`]: 1, [`k${below(5000)}`]: 2 }),
};

function raceBlocks(name, rows, blocks, makeValue) {
  if (!name.includes(filter)) return;
  const samples = times(8, () => [times(rows, () => below(1e6)), times(rows, makeValue)]);
  const each = (roundTrip) => () => {
    for (let i = 0; i < blocks; i++) roundTrip(samples[i % samples.length]);
  };
  report(
    name,
    rows * blocks,
    each((columns) => decodeBlock(encodeBlock(columns, classes), classes)),
    {
      v8: each((columns) => deserialize(serialize(columns))),
      JSON: each((columns) => JSON.parse(Buffer.from(JSON.stringify(columns)).toString())),
    },
  );
}

console.log("Encoding and decoding a row of [integer, value]");
for (const [name, make] of Object.entries(VALUES)) raceBlocks(`blocks: ${name}`, 4096, 40, make);
for (const name of ["integers", "strings", "4 fields"]) raceBlocks(`blocks of 5: ${name}`, 5, 30_000, VALUES[name]);

const zipf = (limit) => Math.floor(limit ** random());
const wordOf = (rank) => (rank * 7919).toString(36);

/** Each load is a count of batches and a maker of one. */
const KEYS = {
  "integers, 900k": [2500, () => times(1024, () => below(1_000_000))],
  "sparse integers, 900k": [2500, () => times(1024, () => below(1_000_000) * 2039)],
  "integers, 1k": [2500, () => times(1024, () => below(1000))],
  "Zipf words, 200k": [
    2500,
    () =>
      times(1024, () => wordOf(zipf(200_000)))
        .join(" ")
        .split(" "),
  ],
  "long strings, 200k": [
    1000,
    () =>
      times(1024, () => `https://example.com/${wordOf(zipf(200_000))}`)
        .join(" ")
        .split(" "),
  ],
  "doubles, 200k": [1000, () => times(1024, () => 1.7e12 + below(200_000))],
  "tuples, 200k": [1000, () => times(1024, () => [below(1000), wordOf(below(200))])],
  "objects, 200k": [500, () => times(1024, () => ({ shop: below(1000), kind: wordOf(below(200)) }))],
};

function numberWithTable(batches) {
  const table = new KeyTable();
  const ids = new Int32Array(1024);
  for (const batch of batches) table.addAll(anyColumn(batch), ids);
}

function numberWithMap(batches) {
  const map = new Map();
  for (const batch of batches) {
    for (const key of batch) {
      const flat = typeof key === "object" ? JSON.stringify(key) : key;
      if (map.get(flat) === undefined) map.set(flat, map.size);
    }
  }
}

console.log("\nGiving a key its id (Map takes composite keys as JSON, and reuses the hashes that strings cache)");
for (const [, makeBatch] of Object.values(KEYS)) numberWithTable(times(50, makeBatch));
for (const [name, [count, makeBatch]] of Object.entries(KEYS)) {
  if (!`keys: ${name}`.includes(filter)) continue;
  const batches = times(count, makeBatch);
  report(`keys: ${name}`, count * 1024, () => numberWithTable(batches), { Map: () => numberWithMap(batches) });
}

if ("keys: KeyMap.get".includes(filter)) {
  const entries = times(10_000, (i) => [i, i]);
  const lookUps = (map) => () => {
    let sum = 0;
    for (let i = 0; i < 5e6; i++) sum += map.get(i % 10_000);
    return sum;
  };
  report("keys: KeyMap.get", 5e6, lookUps(new KeyMap(entries)), { Map: lookUps(new Map(entries)) });
}
