// Whole programs, each a driver of its own.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { buildSync } from "esbuild";
import { expect, onTestFinished, test } from "vitest";
import { ROOT } from "../docs/project.js";
import { newFolder } from "../support/scratch.js";
import { descendantsOf, executorOf, expectToEnd, master, PATIENTLY } from "./cluster.js";

function newProject(files: Record<string, string> = {}): string {
  const folder = newFolder();
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  for (const name of ["node_modules", "tmp"]) mkdirSync(join(folder, name), { recursive: true });
  symlinkSync(ROOT, join(folder, "node_modules/rdd-ts"));
  cpSync(new URL("fixtures", import.meta.url), folder, { recursive: true });
  return folder;
}

function startDriver(folder: string, script: string) {
  const env = { ...process.env, RDD_MASTER: master, TMPDIR: join(folder, "tmp") };
  const child = spawn(process.execPath, [script], { cwd: folder, env, stdio: ["pipe", "pipe", "inherit"] });
  onTestFinished(() => child.kill("SIGKILL"));
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return { child, exited: once(child, "exit"), next: async () => JSON.parse((await lines.next()).value) };
}

function processesOf(driver: number, task: number) {
  const executor = executorOf(task);
  return [...descendantsOf(driver), executor, ...descendantsOf(executor.pid)];
}

const ourFolders = (project: string) => readdirSync(join(project, "tmp")).filter((name) => name.startsWith("rdd-ts"));

test("the flights example prints what it does on threads", () => {
  const [onCluster, onThreads] = [master, "local[2]"].map((RDD_MASTER) =>
    spawnSync(process.execPath, ["examples/flights.mjs"], {
      cwd: ROOT,
      env: { ...process.env, RDD_MASTER },
      encoding: "utf8",
    }),
  );
  expect(onCluster).toMatchObject({ status: 0, stderr: "" });
  // The stages are left out: how the file is split depends on the cores.
  const answer = ({ stdout }) => stdout.split("\n\n")[0];
  expect(answer(onThreads)).toContain("3,000,000");
  expect(answer(onCluster)).toBe(answer(onThreads));
});

test("packages go once, by name; a driver that ends without stop() leaves nothing", async () => {
  const named = (name: string, source: string, fields = {}) => ({
    [`node_modules/${name}/package.json`]: JSON.stringify({ name, type: "module", main: "index.js", ...fields }),
    [`node_modules/${name}/index.js`]: source,
  });
  const folder = newProject({
    ...named("first", 'import v from "inner"; export const first = () => [v, import.meta.url];', {
      dependencies: { inner: "1" },
    }),
    ...named("first/node_modules/inner", "export default 1;"),
    ...named("inner", "export default 2;"),
    ...named("@scope/later", 'import v from "inner"; export const later = () => [v, import.meta.url];', {
      dependencies: { inner: "2" },
    }),
    ...named("dynamic", "export default import.meta.url;"),
    // The name of one of our own libraries, which must not take its place.
    ...named("seedrandom", 'export const mine = () => "mine";'),
  });
  symlinkSync("nowhere", join(folder, "node_modules/first/broken-link"));
  const { child, exited, next } = startDriver(folder, "packages.mjs");
  const shipped = (name: string) => expect.stringMatching(`/rdd-ts-packages-\\d+/\\d+/node_modules/${name}/index.js$`);
  const results = await next();
  expect(results).toMatchObject({
    first: [1, shipped("first")],
    later: [2, shipped("@scope/later")],
    dynamic: shipped("dynamic"),
    sampled: ["mine"],
    missing: expect.stringMatching(/^mapAsync at .*packages.mjs:\d+.*'not-installed'.*every executor/s),
  });
  const place = ([, url]) => url.slice(url.indexOf("rdd-ts-packages"));
  expect(place(results.again)).toBe(place(results.first));

  const processes = processesOf(child.pid, results.pid);
  child.stdin.end();
  expect(await exited).toEqual([0, null]);
  await expectToEnd(processes);
  expect(ourFolders(folder)).toEqual([]);
});

test("a bundled driver that is killed during a busy loop leaves nothing", async () => {
  const folder = newProject();
  const entry = { entryPoints: [join(folder, "busy.mjs")], outfile: join(folder, "out/bundle.mjs") };
  buildSync({ ...entry, bundle: true, platform: "node", format: "esm" });
  const { child } = startDriver(folder, "out/bundle.mjs");
  const started = () => readdirSync(folder).find((name) => /^\d+$/.test(name));
  await expect.poll(started, PATIENTLY).toBeDefined();
  const processes = processesOf(child.pid, Number(started()));
  child.kill("SIGKILL");
  await expectToEnd(processes);
  expect(ourFolders(folder)).toEqual([]);
});

test("a driver that is killed while Spark starts leaves nothing", async () => {
  const folder = newProject();
  const { child } = startDriver(folder, "busy.mjs");
  await expect.poll(() => descendantsOf(child.pid).map(({ name }) => name), PATIENTLY).toContain("java");
  const processes = descendantsOf(child.pid);
  child.kill("SIGKILL");
  await expectToEnd(processes);
  expect(ourFolders(folder)).toEqual([]);
});
