// Runs each script of cases.mjs in a process of its own, and compares its answer with plain JavaScript's.
// `node test/packages/matrix.mjs zod dayjs` runs some. The master is RDD_MASTER, or else local[2].
import { execFile } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { CASES } from "./cases.mjs";

const here = fileURLToPath(new URL(".", import.meta.url));
const env = { RDD_MASTER: "local[2]", ...process.env, TZ: "UTC" };
// A context holds all of a cluster's cores.
const AT_ONCE = env.RDD_MASTER.startsWith("local") ? 2 : 1;

function programOf(source) {
  const defines = (name) => new RegExp(`^const ${name} =`, "m").test(source);
  const shown = (list) => (defines("show") ? `(await ${list}).map(show)` : `await ${list}`);
  return `import { Context } from "rdd-ts";${source}
let answer;
if (!process.argv.includes("--plain")) {
  const sc = new Context();
  answer = ${shown(defines("job") ? "job(sc)" : "sc.parallelize(rows, 2).map(fn).collect()")};
  await sc.stop();
} else answer = ${shown(defines("plain") ? "plain()" : "rows.map((row) => fn(row))")};
console.log("\\n@@" + JSON.stringify(answer));
`;
}

function node(args, master = env.RDD_MASTER) {
  return new Promise((resolve) => {
    execFile(
      process.execPath,
      args,
      { cwd: folder, env: { ...env, RDD_MASTER: master }, timeout: 120_000 },
      (_, stdout, stderr) => resolve({ answer: /^(?:@@|(?=\[\{))(.*)$/m.exec(stdout)?.[1], stderr }),
    );
  });
}

async function outcomeOf({ name, source, example, isTypeScript }) {
  const file = join(folder, `${name}.${isTypeScript ? "mts" : "mjs"}`);
  writeFileSync(file, example ? readFileSync(join(here, "../../examples", example)) : programOf(source));
  const args = [...(isTypeScript ? ["--import", "tsx"] : []), file];
  const [job, plain] = [await node(args), await node([...args, "--plain"], "inline")];
  const failure = [plain, job].find(({ answer }) => answer === undefined);
  if (failure === job && job.stderr.includes("RDD_CANNOT_ENCODE"))
    return ["refused", /^RddError.*/m.exec(job.stderr)[0]];
  if (failure) return ["FAILED", /^\w*Error.*/m.exec(failure.stderr)?.[0] ?? failure.stderr];
  if (job.answer !== plain.answer) return ["DIFFERENT", `got ${job.answer}, and not ${plain.answer}`];
  const warnings = [...job.stderr.matchAll(/runs on the driver's thread, not in parallel: (.*)/g)];
  return warnings.length > 0 ? ["driver", warnings[0][1]] : ["threads", ""];
}

const wanted = process.argv.slice(2);
const waiting = CASES.filter(({ name }) => wanted.length === 0 || wanted.some((word) => name.includes(word)));
const folder = mkdtempSync(join(here, "run-"));
const counts = {};

async function work() {
  for (let next = waiting.shift(); next; next = waiting.shift()) {
    const [outcome, note] = await outcomeOf(next);
    const isExpected = outcome === (next.isRefused ? "refused" : next.staysOnDriver ? "driver" : "threads");
    if (!isExpected) process.exitCode = 1;
    counts[outcome] = (counts[outcome] ?? 0) + 1;
    const line = `${isExpected ? "ok " : "NOT"} ${outcome.padEnd(9)} ${next.name.padEnd(26)} ${note.replaceAll(folder, ".")}`;
    console.log(line.slice(0, 260).trimEnd());
  }
}

try {
  rmSync(join(here, "node_modules/rdd-ts"), { force: true });
  symlinkSync(join(here, "../.."), join(here, "node_modules/rdd-ts"), "junction");
  await Promise.all(Array.from({ length: AT_ONCE }, work));
} finally {
  rmSync(folder, { recursive: true, force: true });
}
console.log(counts);
