import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { cpuQuota } from "../../src/support/process/cores.js";
import { flagsForTasks } from "../../src/support/process/node-flags.js";
import { newFolder } from "../support/scratch.js";
import { runScript } from "../support/scripts.js";

it("workers follow TZ as it is set, changed and unset", async () => {
  const { stdout } = await runScript(`
    const sc = new Context({ master: "local[1]", strictClosures: true });
    const look = () => new Date(0).getHours() + " " + new Intl.DateTimeFormat().resolvedOptions().timeZone;
    for (const zone of ["UTC", "Asia/Tokyo", undefined, "America/Lima"]) {
      if (zone) process.env.TZ = zone;
      else delete process.env.TZ;
      const seen = await sc.range(0, 1).map(look).first();
      console.log(zone ? seen : String(seen === look()));
    }`);
  expect(stdout.split("\n")).toEqual(["0 UTC", "9 Asia/Tokyo", "true", "19 America/Lima"]);
});

it.concurrent.each([
  [["-C", "mine"], ""],
  [["--conditions", "other", "--max-old-space-size=500", "--conditions", "mine"], ""],
  [["--conditions=mine"], ""],
  [[], "-C mine"],
])("workers resolve imports by the conditions in %j and NODE_OPTIONS=%j", async (flags, NODE_OPTIONS) => {
  const folder = newFolder();
  const imports = { "#which": { mine: "./mine.mjs", default: "./usual.mjs" } };
  writeFileSync(join(folder, "package.json"), JSON.stringify({ imports }));
  for (const name of ["mine", "usual"]) writeFileSync(join(folder, `${name}.mjs`), `export default "${name}";`);
  writeFileSync(join(folder, "helper.mjs"), `export { default } from "#which";`);
  const { stdout } = await runScript(
    `const url = new URL("helper.mjs", import.meta.url).href;
    const rdd = new Context({ master: "local[1]", strictClosures: true }).range(0, 1);
    console.log(await rdd.mapAsync(async () => (await import(url)).default).first());`,
    { flags, env: { NODE_OPTIONS }, folder },
  );
  expect(stdout).toBe("mine");
});

it("takes flags in any spelling, and leaves loaders and the process's own", () => {
  const args = "--import tsx --preserve_symlinks --dns-result-order ipv4first --title=x -C a=b --no-addons --inspect";
  expect(flagsForTasks(args.split(" "))).toEqual([
    "--preserve-symlinks",
    "--dns-result-order=ipv4first",
    "--conditions=a=b",
    "--no-addons",
  ]);
});

const V2 = "30 20 0:26 / /cg rw,nosuid shared:4 - cgroup2 cgroup2 rw";
const V1 =
  "31 20 0:27 /docker/a /cg/set rw - cgroup cgroup rw,cpuset\n32 20 0:28 /docker/a /cg/cpu rw - cgroup cgroup rw,cpu,cpuacct";
const v1 = (quota) => ({ "/cg/cpu/cpu.cfs_quota_us": `${quota}\n`, "/cg/cpu/cpu.cfs_period_us": "100000\n" });

it.each([
  ["version 2", "0::/", V2, { "/cg/cpu.max": "150000 100000\n" }, 1.5],
  ["version 2 with no limit", "0::/", V2, { "/cg/cpu.max": "max 100000\n" }, Infinity],
  ["a parent group", "0::/a/b", V2, { "/cg/a/cpu.max": "200000 100000\n", "/cg/a/b/cpu.max": "400000 100000\n" }, 2],
  ["version 1", "3:cpuset:/x\n2:cpu,cpuacct:/docker/a", V1, v1(50_000), 0.5],
  ["version 1 with no limit", "2:cpu,cpuacct:/docker/a", V1, v1(-1), Infinity],
  ["a system without control groups", "", "", {}, Infinity],
])("reads the CPU quota of %s", (_, groups, mounts, files, cores) => {
  const all = { "/proc/self/cgroup": groups, "/proc/self/mountinfo": mounts, ...files };
  expect(cpuQuota((path) => all[path] ?? "")).toBe(cores);
});
