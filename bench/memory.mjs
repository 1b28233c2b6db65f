// Jobs larger than their memory, each in a process of its own and checked against its known answer.
// Usage: npm run bench:memory -- [--only sort,hot-left,...] [--data 2048] [--budget 256] [--scale 1]
// --data and --budget are in MB, for the timed jobs. --scale shrinks the inputs of the cases that only have to finish.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { Context } from "rdd-ts";
import { CASES, MB, TIMED_JOBS } from "./memory-jobs.mjs";

const { values: flags } = parseArgs({
  options: {
    only: { type: "string" },
    data: { type: "string", default: "2048" },
    budget: { type: "string", default: "256" },
    scale: { type: "string", default: "1" },
    child: { type: "string" },
  },
});

function refuse(problem) {
  console.error(problem);
  process.exit(2);
}

function positiveFlag(name) {
  const number = Number(flags[name]);
  if (!Number.isFinite(number) || number <= 0) refuse(`--${name} must be a positive number, not "${flags[name]}".`);
  return number;
}

async function runHere({ name, size, memoryMb, folder }) {
  const sc = new Context({ master: "local[2]", memory: Math.round(memoryMb * MB), localDir: folder, progress: false });
  const start = performance.now();
  await (TIMED_JOBS[name] ?? CASES[name].run)(sc, size, folder);
  const seconds = (performance.now() - start) / 1000;
  const spilledMb = sc.lastJob.stages.reduce((sum, stage) => sum + stage.spilledBytes, 0) / MB;
  await sc.stop();
  console.log(JSON.stringify({ seconds, spilledMb, peakMb: process.resourceUsage().maxRSS / 1024 }));
}

/** The child's figures, or undefined if it failed. */
function runInChild(job, { heapMb, openFiles } = {}) {
  const folder = mkdtempSync(join(tmpdir(), "rdd-bench-"));
  const heap = heapMb ? [`--max-old-space-size=${heapMb}`] : [];
  const node = [
    process.execPath,
    ...heap,
    fileURLToPath(import.meta.url),
    "--child",
    JSON.stringify({ ...job, folder }),
  ];
  const [command, ...args] = openFiles ? ["sh", "-c", `ulimit -n ${openFiles} && exec "$@"`, "sh", ...node] : node;
  const { status, signal, stdout } = spawnSync(command, args, {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
  });
  rmSync(folder, { recursive: true, force: true });
  if (status === 0) return JSON.parse(stdout);
  console.log(`${job.name}: FAILED (${signal ?? `exit ${status}`})`);
  process.exitCode = 1;
}

const figures = ({ seconds, peakMb, spilledMb }) =>
  `${seconds.toFixed(1)} s, peak ${Math.round(peakMb)} MB, ${Math.round(spilledMb)} MB spilled`;

function time(name, dataMb, budgetMb) {
  const tight = runInChild({ name, size: dataMb, memoryMb: budgetMb });
  const tenth = runInChild({ name, size: dataMb / 10, memoryMb: budgetMb });
  const roomy = runInChild({ name, size: dataMb, memoryMb: Math.max(1024, 6 * dataMb) });
  if (!tight || !tenth || !roomy) return;

  console.log(`${name}, ${dataMb} MB under ${budgetMb} MB: ${figures(tight)}
  with a large budget: ${figures(roomy)}
  a tenth of the data: ${figures(tenth)}
  ${Math.round(tight.peakMb - budgetMb)} MB over the budget
  ${(tight.seconds / roomy.seconds).toFixed(1)} times the large budget's time
  ${(tight.seconds / tenth.seconds).toFixed(1)} times the tenth's time`);
}

if (flags.child) {
  await runHere(JSON.parse(flags.child));
} else {
  const known = [...Object.keys(CASES), ...Object.keys(TIMED_JOBS)];
  const names = flags.only?.split(",") ?? known;
  const [dataMb, budgetMb, scale] = ["data", "budget", "scale"].map(positiveFlag);
  for (const name of names) if (!known.includes(name)) refuse(`--only takes ${known.join(", ")}; not "${name}".`);
  for (const name of names) {
    if (name in TIMED_JOBS) {
      time(name, dataMb, budgetMb);
      continue;
    }
    const { size, memoryMb, ...limits } = CASES[name];
    const result = runInChild({ name, size: Math.ceil(size * scale), memoryMb }, limits);
    if (result) console.log(`${name}: right, ${figures(result)}`);
  }
}
