// An S3 server on 127.0.0.1: `rclone serve s3`, installed at first use. Needs micromamba or Python 3.
//
//   node scripts/s3.mjs test [vitest's arguments]  runs test/remote/*.s3.ts against it
//   node scripts/s3.mjs start [folder]             keeps it up until Ctrl-C; each folder in that one is a bucket
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { installRclone } from "./cluster/installs.mjs";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const QUIET_SDK = "AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED";
const [KEY, SECRET] = ["dummy-key", "dummy-secret"];

/**
 * Serves a folder, or else its own memory, with a bucket named `test`. `env` leads the SDK there and nowhere else.
 * A folder's objects have no ETags, since rclone would hash a whole file for each request.
 */
export async function startS3(folder) {
  const scratch = mkdtempSync(join(tmpdir(), "rdd-s3-"));
  const none = join(scratch, "none");
  const flags = ["--addr=127.0.0.1:0", `--auth-key=${KEY},${SECRET}`, `--config=${none}`, `--cache-dir=${scratch}`];
  const source = folder ? [folder, "--etag-hash="] : [":memory:"];
  const child = spawn(installRclone(), ["serve", "s3", ...source, ...flags], { stdio: ["ignore", "ignore", "pipe"] });
  const exit = once(child, "exit").finally(() => rmSync(scratch, { recursive: true, force: true }));
  const endpoint = await new Promise((resolve, reject) => {
    let log = "";
    child.stderr.on("data", (text) => {
      log = (log + text).slice(-4000);
      const [url] = /http:\/\/127\.0\.0\.1:\d+(?=\D)/.exec(log) ?? [];
      if (url) resolve(url);
    });
    exit.then(() => reject(new Error(`rclone did not start:\n${log}`)), reject);
  });
  const env = {
    AWS_ENDPOINT_URL: endpoint,
    AWS_ENDPOINT_URL_S3: endpoint,
    AWS_ACCESS_KEY_ID: KEY,
    AWS_SECRET_ACCESS_KEY: SECRET,
    AWS_REGION: "us-east-1",
    AWS_EC2_METADATA_DISABLED: "true",
    AWS_CONFIG_FILE: none,
    AWS_SHARED_CREDENTIALS_FILE: none,
  };
  function stop() {
    child.kill();
    return exit;
  }
  if (!folder) await makeBucket(endpoint).catch((error) => stop().then(() => Promise.reject(error)));
  return { env, exit, stop };
}

async function makeBucket(endpoint) {
  const { CreateBucketCommand, S3Client } = await import("@aws-sdk/client-s3");
  const credentials = { accessKeyId: KEY, secretAccessKey: SECRET };
  const client = new S3Client({ endpoint, region: "us-east-1", credentials });
  await client.send(new CreateBucketCommand({ Bucket: "test" })).finally(() => client.destroy());
}

/** The process's environment, with no AWS setting but the server's. */
export function onlyFor({ env }) {
  return { ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("AWS_"))), ...env };
}

async function main([command, ...args]) {
  process.env[QUIET_SDK] = "true";
  if (command !== "test" && command !== "start") {
    console.error("Usage: node scripts/s3.mjs test [vitest's arguments] | start [folder]");
    return 2;
  }
  const folder = command === "start" ? args[0] : undefined;
  if (folder) mkdirSync(folder, { recursive: true });
  const server = await startS3(folder);
  const endings = ["SIGINT", "SIGTERM", "SIGHUP"].map((signal) => once(process, signal).then(() => 130));
  let tests;
  if (command === "start") {
    console.log(
      `export ${Object.entries(server.env)
        .map((pair) => pair.join("="))
        .join(" ")}\nCtrl-C stops it.`,
    );
  } else {
    const vitest = ["node_modules/vitest/vitest.mjs", "run", "--config", "test/remote/vitest.config.ts", ...args];
    tests = spawn(process.execPath, vitest, {
      cwd: ROOT,
      env: { ...onlyFor(server), [QUIET_SDK]: "true" },
      stdio: "inherit",
    });
    endings.push(once(tests, "exit").then(([code]) => code ?? 1));
  }
  const code = await Promise.race([...endings, server.exit.then(() => 1)]);
  tests?.kill();
  await server.stop();
  return code;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) process.exit(await main(process.argv.slice(2)));
