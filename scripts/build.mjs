// Builds dist/index.js and its declarations. Pass --no-types to leave the declarations out.
import { execFileSync } from "node:child_process";
import { cpSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { build } from "esbuild";

const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
const shared = { bundle: true, platform: "node", target: "node20.19", packages: "external", logLevel: "warning" };

// The worker is embedded as text: it starts with no file to find, even from inside a user's own bundle.
const worker = await build({
  ...shared,
  entryPoints: ["src/worker.ts"],
  format: "iife", // Run as a script, its top-level names would otherwise be globals.
  write: false,
  minifyWhitespace: true,
  define: { "import.meta.url": "globalThis.rddHomeUrl", WORKER_SOURCE: '""', OWN_DEPENDENCIES: "[]" },
});

rmSync("dist", { recursive: true, force: true });
await build({
  ...shared,
  entryPoints: ["src/index.ts"],
  format: "esm",
  outfile: "dist/index.js",
  define: {
    WORKER_SOURCE: JSON.stringify(worker.outputFiles[0].text),
    OWN_DEPENDENCIES: JSON.stringify(Object.keys(dependencies)),
  },
});

cpSync("src/executor/spark/python", "dist/spark", { recursive: true, filter: (path) => !path.includes("__pycache__") });

if (!process.argv.includes("--no-types")) {
  const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
  execFileSync(process.execPath, [tsc, "--emitDeclarationOnly"], { stdio: "inherit" });
}
