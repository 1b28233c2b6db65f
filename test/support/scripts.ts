// Programs that run in a process of their own, for what only a whole process can show.
import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { newFolder } from "./scratch.js";

export const PRELUDE = `import { Context, perWorker } from ${JSON.stringify(new URL("../../dist/index.js", import.meta.url))};
import { setTimeout as sleep } from "node:timers/promises";\n`;

/** Resolves when the program has ended, with its exit code or signal. */
export function runScript(body: string, { flags = [], env = {}, folder = newFolder(), timeout = 40_000 } = {}) {
  const script = join(folder, "job.mjs");
  writeFileSync(script, PRELUDE + body);
  const options = { env: { ...process.env, ...env }, timeout, killSignal: "SIGKILL" } as const;
  return new Promise<{ ending: string | number; stdout: string; stderr: string }>((resolve) => {
    execFile(process.execPath, [...flags, script], options, (error, stdout, stderr) =>
      resolve({ ending: error?.signal ?? error?.code ?? 0, stdout: stdout.trim(), stderr }),
    );
  });
}
