// Empties dist/, and writes all of it but the declarations.
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import { writeCodeCache } from "./code-cache.mjs";
import { libraryCopies } from "./library-copies.mjs";

const { dependencies, version } = JSON.parse(readFileSync("package.json", "utf8"));
const shared = { bundle: true, platform: "node", target: "node20.19", packages: "external", logLevel: "warning" };

export async function writeBundle() {
  const network = await build({
    ...shared,
    entryPoints: ["src/io/stores/network/thread.ts"],
    format: "iife",
    write: false,
    minifyWhitespace: true,
  });
  const NETWORK_SOURCE = JSON.stringify(network.outputFiles[0].text);

  // The worker is embedded as text: it starts with no file to find, even from inside a user's own bundle.
  const worker = await build({
    ...shared,
    entryPoints: ["src/worker.ts"],
    format: "iife", // Run as a script, its top-level names would otherwise be globals.
    write: false,
    minifyWhitespace: true,
    define: {
      "import.meta.url": "globalThis.rddHomeUrl",
      LIBRARY_COPIES: "globalThis.rddLibraryCopies",
      NETWORK_SOURCE,
      WORKER_SOURCE: '""',
      OWN_DEPENDENCIES: "[]",
      IS_WORKER_BUILD: "true",
    },
  });

  rmSync("dist", { recursive: true, force: true });
  mkdirSync("dist");
  const workerSource = worker.outputFiles[0].text;
  await build({
    ...shared,
    entryPoints: ["src/index.ts"],
    format: "esm",
    outfile: "dist/index.js",
    define: {
      LIBRARY_COPIES: JSON.stringify(await libraryCopies()),
      NETWORK_SOURCE,
      WORKER_SOURCE: JSON.stringify(workerSource),
      WORKER_CODE_CACHE: JSON.stringify(writeCodeCache("dist", workerSource)),
      PACKAGE_VERSION: JSON.stringify(version),
      OWN_DEPENDENCIES: JSON.stringify(Object.keys(dependencies)),
    },
  });

  // Node can require an ES module, so a program that mixes the two kinds still has one copy of every class.
  writeFileSync("dist/index.cjs", 'module.exports = require("./index.js");\n');

  cpSync("src/executor/spark/python", "dist/spark", {
    recursive: true,
    filter: (path) => !path.includes("__pycache__"),
  });
}
