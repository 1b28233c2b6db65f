// The limit for an engine that runs the user's functions as written: reading and those functions alone, with no
// table, sort or shuffle, timed on one thread and divided by the cores. node floor.mjs DIR SCALE
import { closeSync, openSync, readSync } from "node:fs";
import { availableParallelism } from "node:os";
import { serve } from "./serve.mjs";

const [dir, scale] = process.argv.slice(2);
const KEYS = Math.round(1_000_000 * scale);
const recent = new Array(256);
let kept = 0;
const keep = (value) => {
  recent[kept++ & 255] = value;
};

function eachLine(name, visit) {
  const file = openSync(`${dir}/${name}`);
  const buffer = Buffer.allocUnsafe(1 << 16);
  for (let position = 0; ; ) {
    const size = readSync(file, buffer, 0, buffer.length, position);
    if (size === 0) break;
    const whole = buffer.lastIndexOf(10, size - 1);
    for (const line of buffer.toString("utf8", 0, whole).split("\n")) visit(line);
    position += whole + 1;
  }
  closeSync(file);
}
const eachRow = (name, pair) => eachLine(name, (line) => keep(pair(line.split(","))));

const jobs = {
  tiny() {},
  wordCount: () => eachLine("words.txt", (line) => keep(line.split(" "))),
  reduce() {
    for (let i = 0; i < 20 * KEYS; i++) keep(((i * i) % 15_485_863) % KEYS);
  },
  join() {
    eachRow("orders.csv", (f) => [Number(f[1]), { id: f[0], cents: Number(f[3]) }]);
    eachRow("users.csv", (f) => [Number(f[0]), { name: f[1], country: f[2] }]);
  },
  broadcastJoin: () => eachRow("orders.csv", (f) => [Number(f[2]), Number(f[3])]),
  sort: () => eachRow("orders.csv", (f) => [f[0], Number(f[3])]),
  visits: () => eachLine("events.jsonl", (line) => keep(JSON.parse(line))),
  pageRank() {
    eachLine("links.txt", (line) => keep(line.split(" ").map(Number)));
    const targets = Array.from({ length: 10 }, (_, i) => i);
    for (let page = 0; page < 3 * KEYS; page++) keep(targets.map((target) => [target, page / targets.length]));
  },
};

await serve(jobs, { share: 1 / availableParallelism() });
