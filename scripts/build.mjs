// Builds whatever dist/ lacks. --no-types leaves the declarations out; --api=check or --api=update also sees to the
// record of the API.
import { readFileSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { currentBuild, recordBuild } from "./build-record.mjs";

const API_RECORD = "test/package/rdd-ts.api.md";

const { values: flags } = parseArgs({ options: { "no-types": { type: "boolean" }, api: { type: "string" } } });
const current = currentBuild();
let api = current?.api;

if (!current) {
  const { writeBundle } = await import("./bundle.mjs");
  await writeBundle();
  recordBuild();
}

if (api === undefined && (flags.api || !flags["no-types"])) {
  const { writeDeclarations } = await import("./declarations.mjs");
  api = writeDeclarations();
  recordBuild(api);
}

if (flags.api === "update") writeFileSync(API_RECORD, api);
if (flags.api === "check" && api !== readFileSync(API_RECORD, "utf8")) {
  throw new Error(
    `The public API differs from ${API_RECORD}. Run "npm run api", and commit the change if you meant it.`,
  );
}
