// Many mixed requests on one context, as in a server. Nothing that it uses may grow with their number.
//
//   node bench/soak.mjs [--requests 5000] [--slices 10] [--master local[2]]
import assert from "node:assert/strict";
import { appendFileSync, existsSync, mkdtempSync, readdirSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { Context, perWorker } from "rdd-ts";

const { values: options } = parseArgs({
  options: {
    requests: { type: "string", default: "5000" },
    slices: { type: "string", default: "10" },
    master: { type: "string", default: "local[2]" },
  },
});
const [requests, slices] = [Number(options.requests), Number(options.slices)];
const AT_ONCE = 8;
const MB = 2 ** 20;

const folder = mkdtempSync(join(tmpdir(), "rdd-soak-"));
const [localDir, opened, closed] = ["scratch", "opened", "closed"].map((name) => join(folder, name));
const sc = new Context({ master: options.master, localDir, memory: "64MB", maxTaskAttempts: 2, strictClosures: true });

const open = () => appendFileSync(opened, ".") ?? new Array(20_000).fill(1);
const close = () => appendFileSync(closed, ".");

/** Each checks its own answer. */
const KINDS = [
  async function classes(n) {
    const rates = new Array(2000).fill(n + 0.5);
    class Order {
      get rate() {
        return rates[0];
      }
    }
    const orders = sc.parallelize([new Order(), new Order()]);
    assert.equal(await orders.map((order) => order.rate).sum(), 2 * n + 1);
  },
  async function broadcasts(n) {
    const table = sc.broadcast(new Array(20_000).fill(n));
    const looked = sc.range(0, 10).map((at) => table.value[at]);
    assert.equal(await looked.sum(), 10 * n);
  },
  async function perWorkerValues() {
    const resource = perWorker(open, { dispose: close });
    const looked = sc.range(0, 10).map((at) => resource.value[at]);
    assert.equal(await looked.sum(), 10);
  },
  async function shufflesAndCaches() {
    const keyed = sc.range(0, 2000).keyBy((n) => n % 50);
    assert.equal(await keyed.persist("DISK_ONLY").groupByKey().count(), 50);
  },
  async function streams() {
    let total = 0;
    for await (const row of sc.range(0, 3000, 1, 3)) total += row;
    assert.equal(total, (2999 * 3000) / 2);
  },
  async function halfReadStreams() {
    for await (const row of sc.range(0, 1e12)) {
      if (row === 0) assert.equal(await sc.range(0, 4).count(), 4);
      if (row === 2000) break;
    }
  },
  async function failures() {
    const failing = sc.range(0, 10).map((n) => JSON.parse(`{${n}`));
    await assert.rejects(failing.count(), /JSON/);
  },
  async function aborts() {
    const endless = sc.range(0, 1e15).map((n) => n + 1);
    await assert.rejects(endless.count({ signal: AbortSignal.timeout(2) }), /abort/i);
  },
];

const sizeOf = (path) => statSync(path, { throwIfNoEntry: false })?.size ?? 0;
const entriesOf = (path) => (existsSync(path) ? readdirSync(path) : []);

/** What is in use now. Threads and open files are known only on Linux. */
function gauges() {
  const { rss, heapUsed } = process.memoryUsage();
  return {
    rssMB: rss / MB,
    heapMB: heapUsed / MB,
    threads: entriesOf("/proc/self/task").length,
    openFiles: entriesOf("/proc/self/fd").length,
    scratchFiles: entriesOf(localDir).flatMap((name) => entriesOf(join(localDir, name))).length,
    openValues: sizeOf(opened) - sizeOf(closed),
  };
}

/** Garbage comes and goes, so a slice shows each gauge's peak. */
async function runSlice(first, end) {
  const [latencies, peaks, cpu] = [[], gauges(), process.cpuUsage()];
  let next = first;
  async function client() {
    while (next < end) {
      const [n, start] = [next++, performance.now()];
      await KINDS[n % KINDS.length](n);
      latencies.push(performance.now() - start);
      if (n % 25 > 0) continue;
      for (const [name, figure] of Object.entries(gauges())) peaks[name] = Math.max(peaks[name], figure);
    }
  }
  await Promise.all(Array.from({ length: AT_ONCE }, client));
  latencies.sort((a, b) => a - b);
  const { user, system } = process.cpuUsage(cpu);
  const [medianMs, p95Ms] = [0.5, 0.95].map((share) => latencies[Math.floor(share * latencies.length)]);
  return { ...peaks, medianMs, p95Ms, cpuMsEach: (user + system) / 1000 / latencies.length };
}

const rows = [];
const printRow = (cells) => console.log(cells.map((cell) => String(cell).padStart(13)).join(""));
try {
  for (let slice = 0; slice < slices; slice++) {
    const [first, end] = [slice, slice + 1].map((at) => Math.floor((at * requests) / slices));
    const row = await runSlice(first, end);
    if (rows.push(row) === 1) printRow(["requests", ...Object.keys(row)]);
    printRow([end, ...Object.values(row).map((figure) => Math.round(figure * 10) / 10)]);
  }
  await sc.stop();
  const { scratchFiles, openValues } = gauges();
  console.log(`After stop: ${scratchFiles} scratch files, and ${openValues} of ${sizeOf(opened)} values not disposed.`);
} finally {
  await sc.stop();
  rmSync(folder, { recursive: true, force: true });
}

// The first slice is warm-up. Steady growth from nothing would double between the halves of the rest.
const MOST_GROWTH = 1.3;
const half = Math.floor((slices - 1) / 2);
const growth = Object.keys(rows[0]).map((name) => {
  const mean = (some) => some.reduce((sum, row) => sum + row[name], 0) / some.length;
  return [name, mean(rows.slice(-half)) / mean(rows.slice(1, 1 + half)) || 1];
});
printRow(["late / early", ...growth.map(([, ratio]) => ratio.toFixed(2))]);
const growing = growth.filter(([, ratio]) => ratio > MOST_GROWTH).map(([name]) => name);
console.log(growing.length === 0 ? "All flat." : `Not flat: ${growing.join(", ")}.`);
process.exitCode = growing.length === 0 ? 0 : 1;
