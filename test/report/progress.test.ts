import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import xterm from "@xterm/headless";
import { expect, test } from "vitest";
import { newFolder } from "../support/scratch.js";

const HALF_DONE = "1/2 tasks";
const LINE = /^Stage \d \[={8} {8}\] 1\/2 tasks {2}[\d.]+[KM]? rows\/s/;

async function run(scenario, env = {}) {
  const cwd = newFolder();
  const screen = openSync(join(cwd, "screen"), "a");
  const script = fileURLToPath(new URL("slow-job.mjs", import.meta.url));
  const child = spawn(process.execPath, [script, JSON.stringify(scenario)], {
    cwd,
    env: { ...process.env, CI: "", NO_COLOR: "", TERM: "xterm", ...env },
    stdio: ["ignore", screen, screen],
    timeout: 50_000,
  });
  const [, signal] = await once(child, "exit");
  closeSync(screen);
  const [midway, output] = ["midway", "screen"].map((name) => readFileSync(join(cwd, name), "utf8"));
  return { midway, output, signal };
}

/** The lines that a terminal shows after some output, with those that have scrolled away. */
async function shown(output: string, cols = 100) {
  const terminal = new xterm.Terminal({ cols, rows: 8, convertEol: true, allowProposedApi: true });
  await new Promise((resolve) => terminal.write(output, resolve));
  const { active } = terminal.buffer;
  const lines = Array.from({ length: active.length }, (_, row) => active.getLine(row).translateToString(true));
  return lines.join("\n").trimEnd().split("\n");
}

test("a slow job shows tasks, rows a second and spill, in colour, and leaves nothing behind", async () => {
  const { midway, output } = await run({ rows: 600_000, awaited: "spilled" });
  expect((await shown(midway)).at(-1)).toMatch(
    /^Stage \d \[[= ]{16}\] \d\/2 tasks .* rows\/s {2}[\d.]+ [KM]B spilled {2}\w+ at slow-job.mjs:\d+$/,
  );
  expect(output).toContain("\x1b[36m");
  expect(await shown(output)).toEqual(["done"]);
});

test("the program's own output is whole, with half lines before and during the job, at the foot of the screen", async () => {
  const earlier = Array.from("abcdefghij");
  const during = [
    ["stdout", "still "],
    ["stderr", "going\n"],
    ["stdout", "one\ntwo\nnearly "],
  ];
  const { midway, output } = await run({ awaited: HALF_DONE, before: `${earlier.join("\n")}\nloading, `, during });
  const own = [...earlier, "loading, still going", "one", "two"];
  expect(await shown(midway)).toEqual([...own, "nearly ", expect.stringMatching(LINE)]);
  expect(await shown(output)).toEqual([...own, "nearly done"]);
});

test("a narrow terminal gets clipped lines, and NO_COLOR plain ones", async () => {
  const { midway, output } = await run({ awaited: HALF_DONE, columns: 40, before: "first\n" }, { NO_COLOR: "1" });
  expect(await shown(midway, 40)).toEqual(["first", "", expect.stringMatching(/^Stage .*…$/)]);
  expect(output).not.toContain("[36m");
  expect(await shown(output, 40)).toEqual(["first", "done"]);
});

test.concurrent.each([
  ["a failure", { ending: "failure" }, "failed", null],
  ["process.exit", { ending: "exit" }, "", null],
  ["Ctrl-C", { ending: "interrupt" }, "", "SIGINT"],
  ["Ctrl-C with spill files to remove", { ending: "interrupt", rows: 600_000, awaited: "spilled" }, "", "SIGINT"],
])("nothing is left after %s", async (_, scenario, left, signal) => {
  const ended = await run({ awaited: HALF_DONE, ...scenario });
  expect([await shown(ended.output), ended.signal]).toEqual([[left], signal]);
});

test.concurrent.each([
  ["in a pipe", { isTTY: false }, {}],
  ["in CI", {}, { CI: "true" }],
  ["on a dumb terminal", {}, { TERM: "dumb" }],
  ["with progress: false", { progress: false }, {}],
])("it is silent %s", async (_, scenario, env) => {
  expect((await run(scenario, env)).output).toBe("done\n");
});

test("progress: true prints plain lines to a pipe", async () => {
  const { output } = await run({ isTTY: false, progress: true, awaited: "tasks" });
  expect(output).toMatch(/^(Stage \d \[[ -~]+\n)+done\n$/);
});
