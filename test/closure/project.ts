import { execFile } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { afterAll } from "vitest";

const root = fileURLToPath(new URL("../..", import.meta.url));
const tsx = pathToFileURL(join(root, "node_modules/tsx/dist/loader.mjs")).href;

/** Every program has this beside it. `run(fn)` prints what a job gives. */
const JOB = `const { Context } = require("rdd-ts");
const sc = new Context({ master: "local[2]" });
exports.sc = sc;
exports.report = (answer) => console.log(JSON.stringify(answer));
exports.run = async (fn, rows = [1, 2]) => {
  const answer = await sc.parallelize(rows, 2).map(fn).collect();
  console.log(JSON.stringify(answer));
  return answer;
};`;

/** A user's project, with rdd-ts and the fixture packages installed. It runs the first of some files. */
export function newProject() {
  const project = realpathSync(mkdtempSync(join(tmpdir(), "rdd-packages-")));
  afterAll(() => rmSync(project, { recursive: true }));
  cpSync(join(root, "test/closure/fixtures/packages"), join(project, "node_modules"), { recursive: true });
  symlinkSync(root, join(project, "node_modules/rdd-ts"), "junction");
  writeFileSync(join(project, "tsconfig.json"), '{ "compilerOptions": { "experimentalDecorators": true } }');
  let programs = 0;
  return async (files) => {
    const folder = join(project, String(programs++));
    mkdirSync(folder);
    for (const [name, text] of Object.entries({ ...files, "job.cjs": JOB })) writeFileSync(join(folder, name), text);
    const [entry] = Object.keys(files);
    const args = [...(entry.endsWith("ts") ? ["--import", tsx] : []), entry];
    const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { cwd: folder, timeout: 50_000 });
    const lines = (text) => text.split("\n").filter(Boolean);
    return {
      answers: lines(stdout).map((line) => JSON.parse(line)),
      warnings: lines(stderr.replaceAll(`${folder}/`, "")),
    };
  };
}
