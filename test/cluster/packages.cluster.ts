// A part of the matrix of real packages, which `npm run install:packages` installs.
import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { master } from "./cluster.js";

const matrix = fileURLToPath(new URL("../packages/matrix.mjs", import.meta.url));

test("packages are set up, and their objects made again, on executors", async () => {
  const printed = await new Promise((resolve) => {
    const env = { ...process.env, RDD_MASTER: master };
    execFile(process.execPath, [matrix, "example", "together"], { env }, (_, stdout, stderr) =>
      resolve(stdout + stderr),
    );
  });
  expect(printed).toContain("{ threads: 2 }");
});
