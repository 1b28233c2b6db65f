// Rolls the public declarations up into one file.
import { execFileSync } from "node:child_process";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { Extractor, ExtractorConfig } from "@microsoft/api-extractor";

const SCRATCH = resolve("dist/types");

/** Returns the report of the public API. */
export function writeDeclarations() {
  const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
  // `npm run typecheck` checks the source.
  execFileSync(process.execPath, [tsc, "--emitDeclarationOnly", "--noCheck", "--outDir", SCRATCH], {
    stdio: "inherit",
  });
  rollUp();

  // CommonJS can be imported from either side, so both share one set of classes, as they do when they run.
  const declarations = readFileSync(`${SCRATCH}/rolled-up.d.ts`, "utf8");
  writeFileSync("dist/index.d.cts", `/// <reference lib="esnext.disposable" />\n${declarations}`);
  writeFileSync("dist/index.d.ts", 'export * from "./index.cjs";\n');

  const api = readFileSync(`${SCRATCH}/rdd-ts.api.md`, "utf8");
  rmSync(SCRATCH, { recursive: true });
  return api;
}

function rollUp() {
  const quiet = { default: { logLevel: "none" } };
  const config = ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: resolve("package.json"),
    configObject: {
      projectFolder: resolve("."),
      mainEntryPointFilePath: `${SCRATCH}/index.d.ts`,
      newlineKind: "lf",
      compiler: {
        overrideTsconfig: {
          compilerOptions: {
            target: "esnext",
            lib: ["esnext"],
            module: "nodenext",
            types: ["node"],
            skipLibCheck: true,
          },
          files: [`${SCRATCH}/index.d.ts`],
        },
      },
      dtsRollup: { enabled: true, untrimmedFilePath: `${SCRATCH}/rolled-up.d.ts` },
      apiReport: { enabled: true, reportFileName: "rdd-ts", reportFolder: SCRATCH, reportTempFolder: `${SCRATCH}/new` },
      // typedoc checks the comments.
      messages: {
        compilerMessageReporting: { default: { logLevel: "error" } },
        extractorMessageReporting: { ...quiet, "ae-forgotten-export": { logLevel: "error" } },
        tsdocMessageReporting: quiet,
      },
    },
  });
  const { succeeded } = Extractor.invoke(config, {
    localBuild: true,
    messageCallback: (message) => {
      message.handled = message.logLevel !== "error";
    },
  });
  if (!succeeded) throw new Error("The declarations could not be rolled up.");
}
