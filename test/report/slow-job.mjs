// Runs a job that waits until this script lets it end. Both output streams go to the file `screen`, and may pose as a terminal.
import { copyFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { Context } from "rdd-ts";

const {
  rows = 1000,
  isTTY = true,
  columns = 100,
  progress,
  awaited,
  before,
  during = [],
  ending,
} = JSON.parse(process.argv[2]);
for (const stream of isTTY ? [process.stdout, process.stderr] : []) Object.assign(stream, { isTTY, columns, rows: 8 });

/** With no text to wait for, it waits for longer than progress takes to appear. */
async function drawing() {
  const { length } = readFileSync("screen", "utf8");
  if (awaited === undefined) await sleep(900);
  else while (!readFileSync("screen", "utf8").slice(length).includes(awaited)) await sleep(20);
}

const sc = new Context({ master: "local[2]", memory: "16MB", progress });
if (before) process.stdout.write(before);
const job = sc
  .range(0, rows, 1, 2)
  .map((n) => [n, `row number ${n}`])
  .groupByKey(2)
  .mapPartitionsWithIndex(async (index, groups) => {
    const { length } = [...groups];
    while (index === 1 && !existsSync("go")) await sleep(20);
    if (index === 1 && ending === "failure") throw new Error("no good");
    return [length];
  })
  .collect();

await drawing();
for (const [stream, text] of during) {
  process[stream].write(text);
  await drawing();
}
copyFileSync("screen", "midway");
if (ending === "exit") process.exit(0);
if (ending === "interrupt") process.kill(process.pid, "SIGINT");
else writeFileSync("go", "");
console.log(
  await job.then(
    () => "done",
    () => "failed",
  ),
);
