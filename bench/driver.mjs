// What the driver needs for a shuffle of n map tasks and n partitions. A script stands in for Spark: it runs nothing, and
// reports that every task wrote to every partition. Each size runs in a process of its own.
// Usage: node bench/driver.mjs [n ...]
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { serialize } from "node:v8";

const SELF = fileURLToPath(import.meta.url);
const [role, ...args] = process.argv.slice(2);

if (role === "spark") await playSpark(args.at(-1));
else if (role === "driver") await drive(Number(args[0]));
else compare(role ? [role, ...args] : ["5000", "10000", "20000"]);

function compare(sizes) {
  const home = mkdtempSync(join(tmpdir(), "rdd-bench-"));
  try {
    mkdirSync(join(home, "bin"));
    for (const program of ["spark-submit", "java"])
      writeFileSync(join(home, "bin", program), '#!/bin/sh\nexec "$NODE" "$SELF" spark "$@"\n', { mode: 0o755 });
    const env = { ...process.env, SPARK_HOME: home, JAVA_HOME: home, NODE: process.execPath, SELF };
    console.table(sizes.map((n) => JSON.parse(execFileSync(process.execPath, [SELF, "driver", n], { env }))));
  } finally {
    rmSync(home, { recursive: true });
  }
}

async function drive(n) {
  const { Context } = await import("rdd-ts");
  const sc = new Context({ master: "yarn", progress: false });
  await sc.range(0, n, 1, n).keyBy(Math.abs).groupByKey(n).collect();
  const { stages, durationMs } = sc.lastJob;
  assert.equal(stages[0].shuffleWriteRows, n * n);
  await sc.stop();
  const figures = {
    n,
    "reported, MB": Math.round((16 * n * n) / 2 ** 20),
    "driver's peak, MB": Math.round(process.resourceUsage().maxRSS / 1024),
    seconds: Math.round(durationMs / 100) / 10,
  };
  console.log(JSON.stringify(figures));
}

/** Speaks as bridge.py does. */
async function playSpark(address) {
  const socket = connect(address);
  const u32 = (value) => Buffer.from(Uint32Array.of(value).buffer).swap32();
  const chunks = socket[Symbol.asyncIterator]();
  let unread = Buffer.alloc(0);
  const read = async (length) => {
    while (unread.length < length) unread = Buffer.concat([unread, (await chunks.next()).value ?? process.exit()]);
    const bytes = unread.subarray(0, length);
    unread = unread.subarray(length);
    return bytes;
  };
  const send = async (header, ...blobs) => {
    const parts = [Buffer.from(JSON.stringify(header)), ...blobs].flatMap((part) => [u32(part.length), part]);
    if (!socket.write(Buffer.concat([u32(1 + blobs.length), ...parts]))) await once(socket, "drain");
  };
  for (;;) {
    const parts = [];
    for (let count = (await read(4)).readUInt32BE(); count > 0; count--)
      parts.push(await read((await read(4)).readUInt32BE()));
    const { request, tasks = [], buckets } = JSON.parse(parts[0]);
    const each = (figure) => new Float64Array(buckets).fill(figure);
    const spread = serialize(buckets ? { bytes: each(100), rows: each(1) } : undefined);
    for (const [task, { partition }] of tasks.entries()) {
      const sizes = { rows: buckets ?? 0, bytes: 100 * buckets, heapBytes: 0, spilledBytes: 0, rowsRead: 0 };
      const rest = { accumulators: new Map(), counters: new Map(), classes: [], worker: "script" };
      const report = { partition, ...sizes, ...rest, startedAt: Date.now(), milliseconds: 1 };
      const ending = serialize({ report, logs: [], strays: [], buckets: 0 });
      await send({ request, isNews: true, task, failedAttempts: 0 }, ending, spread);
    }
    await send({ request, changed: [] });
  }
}
