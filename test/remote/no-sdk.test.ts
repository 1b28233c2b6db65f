import { execFile } from "node:child_process";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { newFolder } from "../support/scratch.js";

test("without the SDK, an s3:// path says how to install it", async () => {
  const cwd = newFolder();
  copyFileSync(new URL("../../dist/index.js", import.meta.url), join(cwd, "rdd-ts.mjs"));
  const script = `import { Context } from "./rdd-ts.mjs";
    await new Context().textFile("s3://bucket/key").count().catch((error) => console.log(error.message));`;
  const env = {
    AWS_ENDPOINT_URL: "http://127.0.0.1:0",
    AWS_ACCESS_KEY_ID: "dummy",
    AWS_SECRET_ACCESS_KEY: "dummy",
    AWS_EC2_METADATA_DISABLED: "true",
  };
  const { stdout } = await promisify(execFile)(process.execPath, ["--input-type=module", "-e", script], { cwd, env });
  expect(stdout).toMatch(/^textFile at .*Install it: npm install @aws-sdk\/client-s3$/m);
});
