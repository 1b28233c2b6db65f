// The same jobs as hand-written loops on one thread, all in memory: node plain.mjs DIR SCALE
import { readFileSync } from "node:fs";
import { serve } from "./serve.mjs";
import { countFasterThanUsual, post, reach, sale, shapeSizes, trip } from "./shape-rows.mjs";

const [dir, scale] = process.argv.slice(2);
const { sales, trips, posts } = shapeSizes(Number(scale));
const KEYS = Math.round(1_000_000 * scale);

function eachLine(name, visit) {
  const text = readFileSync(`${dir}/${name}`, "utf8");
  for (let at = 0, end = text.indexOf("\n"); end >= 0; at = end + 1, end = text.indexOf("\n", at)) {
    visit(text.slice(at, end));
  }
}
const eachRow = (name, visit) => eachLine(name, (line) => visit(line.split(",")));
const bump = (map, key, by) => map.set(key, (map.get(key) ?? 0) + by);
const append = (map, key, value) => map.get(key)?.push(value) ?? map.set(key, [value]);
const total = (items, weigh) => [...items].reduce((sum, item) => sum + weigh(item), 0);
const sumOfSquares = (counts) => total(counts.values(), (n) => (n % 1000) ** 2);
const checksum = (totals) => total(totals, ([name, cents]) => name.length * cents);

const jobs = {
  tiny: () => new Set([1, 2, 3, 4].map((n) => n % 2)).size,

  wordCount() {
    const counts = new Map();
    eachLine("words.txt", (line) => {
      for (const word of line.split(" ")) bump(counts, word, 1);
    });
    return sumOfSquares(counts);
  },

  reduce() {
    const counts = new Map();
    for (let i = 0; i < 20 * KEYS; i++) bump(counts, ((i * i) % 15_485_863) % KEYS, 1);
    return sumOfSquares(counts);
  },

  join() {
    const users = new Map();
    const spent = new Map();
    eachRow("users.csv", (f) => users.set(Number(f[0]), { name: f[1], country: f[2] }));
    eachRow("orders.csv", (f) => {
      const user = users.get(Number(f[1]));
      if (user) bump(spent, user.country, Number(f[3]));
    });
    return checksum(spent);
  },

  broadcastJoin() {
    const kinds = new Map();
    const spent = new Map();
    eachRow("products.csv", (f) => kinds.set(Number(f[0]), f[1]));
    eachRow("orders.csv", (f) => bump(spent, kinds.get(Number(f[2])), Number(f[3])));
    return checksum(spent);
  },

  sort() {
    const rows = [];
    eachRow("orders.csv", (f) => rows.push([f[0], Number(f[3])]));
    rows.sort((a, b) => (a[0] < b[0] ? -1 : a[0] > b[0] ? 1 : 0));
    return total(rows, ([, cents]) => cents);
  },

  visits() {
    const byUser = new Map();
    eachLine("events.jsonl", (line) => {
      const event = JSON.parse(line);
      append(byUser, event.user, event);
    });
    return total(byUser.values(), (events) => {
      const times = events.map((event) => event.at).sort((a, b) => a - b);
      return times.filter((at, i) => i === 0 || at - times[i - 1] > 1800).length;
    });
  },

  pageRank() {
    const links = new Map();
    eachLine("links.txt", (line) => append(links, ...line.split(" ").map(Number)));
    let ranks = new Map([...links.keys()].map((page) => [page, 1]));
    for (let round = 0; round < 10; round++) {
      const sums = new Map();
      for (const [page, rank] of ranks) {
        const targets = links.get(page) ?? [];
        for (const target of targets) bump(sums, target, rank / targets.length);
      }
      ranks = new Map([...sums].map(([page, sum]) => [page, 0.15 + 0.85 * sum]));
    }
    return Math.round(total(ranks.values(), (rank) => rank));
  },

  tupleKeys() {
    const totals = new Map();
    for (let i = 0; i < sales; i++) {
      const { region, shop, day, cents } = sale(i);
      const key = `${region},${shop},${day}`;
      const entry = totals.get(key);
      if (entry) entry.cents += cents;
      else totals.set(key, { day, cents });
    }
    return total(totals.values(), ({ day, cents }) => (day + cents) % 1000);
  },

  instances() {
    const byDriver = new Map();
    for (let i = 0; i < trips; i++) {
      const row = trip(i);
      append(byDriver, row.driver, row);
    }
    return total(byDriver.values(), countFasterThanUsual);
  },

  nested() {
    const byAuthor = new Map();
    for (let i = 0; i < posts; i++) {
      const row = post(i);
      append(byAuthor, row.author.id, row);
    }
    return total(byAuthor.values(), reach);
  },

  longStrings() {
    const counts = new Map();
    eachLine("messages.txt", (message) => bump(counts, message, 1));
    return total(counts, ([message, copies]) => message.length * copies ** 2);
  },
};

await serve(jobs);
