// `npm test` and, with --mode=quick, `npm run test:quick`. CONTRIBUTING.md explains how files are chosen.
import { readFileSync } from "node:fs";
import { globSync } from "tinyglobby";
import { defineConfig } from "vitest/config";
import base from "../vitest.config.js";

/** Closures and the optimiser read all the scripts that their process has loaded. */
const FOLDERS_ALONE = /^test\/(closure|optimizer)\//;
const CHANGES_ITS_PROCESS = /vi\.(mock|stubGlobal)\(|setFlagsFromString|process\.env\.\w+ = /;

const SLOW_FOLDERS = /^test\/(docs|faults|memory|remote|spark-cases|types)\//;
const STARTS_PROCESSES = /node:child_process|support\/scripts\.js|newProject/;
const IS_RANDOM = /"fast-check"|support\/(runs|pipelines)\.js|\bseeds\(/;

/** Tests make much short-lived garbage, and leave no core idle for the collector's own threads. */
const V8_FLAGS = ["--min-semi-space-size=32", "--max-semi-space-size=32", "--single-threaded-gc"];

const holds = (file, pattern) => pattern.test(readFileSync(file, "utf8"));
const runsAlone = (file) => FOLDERS_ALONE.test(file) || holds(file, CHANGES_ITS_PROCESS);
const isQuick = (file) => !SLOW_FOLDERS.test(file) && !holds(file, STARTS_PROCESSES) && !holds(file, IS_RANDOM);

export default defineConfig(({ mode }) => {
  const quick = mode === "quick";
  const files = globSync(base.test.include, { ignore: "**/node_modules" }).filter((file) => !quick || isQuick(file));
  // No test uses TLS, and given extra certificates, Node reads all its own each time that it starts.
  const env = { NODE_EXTRA_CA_CERTS: "" };
  const project = (test) => ({ ...base, test: { ...base.test, env, execArgv: V8_FLAGS, ...test } });
  return {
    test: {
      testNamePattern: quick ? /^(?!.*local\[2\])/ : undefined,
      projects: [
        // A shared process loads and warms up the package, and the test libraries, only once.
        project({
          name: "shared",
          include: files.filter((file) => !runsAlone(file)),
          isolate: false,
          setupFiles: ["test/support/each-file.ts"],
        }),
        project({ name: "single", include: files.filter(runsAlone) }),
      ],
    },
  };
});
