// csvFile and jsonlFile beside textFile with a hand-written parser, on one large file, with one worker and with two.
// Usage: node bench/files.mjs [rows]
import { appendFileSync, mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Context } from "rdd-ts";

const ROWS = Number(process.argv[2] ?? 1_500_000);
const RUNS = 3;
const CITIES = ["London", "Lagos", "Lima", "Kuala Lumpur", "Oslo"];

const folder = mkdtempSync(join(tmpdir(), "rdd-bench-"));
const order = (id) => ({
  id,
  user: `u${(id * 7919) % 100_003}`,
  city: CITIES[id % 5],
  day: "2024-03-01",
  total: (id % 9973) / 4,
});

function generate(name, header, spell) {
  const path = join(folder, name);
  writeFileSync(path, header);
  for (let start = 0; start < ROWS; start += 10_000) {
    const lines = Array.from({ length: Math.min(10_000, ROWS - start) }, (_, i) => spell(order(start + i)));
    appendFileSync(path, `${lines.join("\n")}\n`);
  }
  return path;
}

const sumOf = (orders) => orders.map((row) => Number(row.total) + row.city.length).sum();

function splitByHand(sc, path) {
  const lines = sc.textFile(path).filter((line) => !line.startsWith("id,"));
  return lines.map((line) => {
    const fields = line.split(",");
    return { id: fields[0], user: fields[1], city: fields[2], day: fields[3], total: fields[4] };
  });
}

/** The best time of each reader, taking turns. They must agree. */
async function race(master, readers) {
  const sc = new Context({ master });
  const best = readers.map(() => Infinity);
  const sums = new Set();
  for (let run = 0; run < RUNS; run++) {
    for (const [index, read] of readers.entries()) {
      const start = performance.now();
      sums.add(await sumOf(read(sc)));
      best[index] = Math.min(best[index], performance.now() - start);
    }
  }
  await sc.stop();
  if (sums.size > 1) throw new Error(`The readers disagree: ${[...sums]}`);
  return best;
}

async function report(path, byHand, ours) {
  const readers = [byHand, ...Object.values(ours)];
  const [one, two] = [await race("local[1]", readers), await race("local[2]", readers)];
  console.log(
    `${ROWS} rows, ${Math.round(statSync(path).size / 2 ** 20)} MB: by hand ${two[0].toFixed(0)} ms on local[2]`,
  );
  for (const [index, name] of Object.keys(ours).entries()) {
    const [alone, paired] = [one[index + 1], two[index + 1]];
    const ratios = `${(alone / one[0]).toFixed(2)}x that time on local[1], ${(paired / two[0]).toFixed(2)}x on local[2]`;
    console.log(`  ${name.padEnd(16)} ${ratios}; two workers are ${(alone / paired).toFixed(2)}x as fast as one`);
  }
}

try {
  const csv = generate("orders.csv", "id,user,city,day,total\n", (row) => Object.values(row).join(","));
  await report(csv, (sc) => splitByHand(sc, csv), {
    csvFile: (sc) => sc.csvFile(csv),
    "csvFile, typed": (sc) => sc.csvFile(csv, { types: { total: "number" } }),
  });
  const jsonl = generate("orders.jsonl", "", JSON.stringify);
  await report(jsonl, (sc) => sc.textFile(jsonl).map((line) => JSON.parse(line)), {
    jsonlFile: (sc) => sc.jsonlFile(jsonl),
  });
} finally {
  rmSync(folder, { recursive: true });
}
