// Keys and signed URLs travel in plans, and are to show nowhere.
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { startS3 } from "../../scripts/s3.mjs";
import { ROOT } from "../docs/project.js";
import { startServer } from "../remote/servers.js";
import { closedPort } from "../support/ports.js";
import { newFolder } from "../support/scratch.js";
import { runScript } from "../support/scripts.js";
import { master } from "./cluster.js";

const [SIGNATURE, PASSWORD, TOKEN] = ["dummy-signature", "dummy-password", "dummy-token"];
const served = newFolder();
writeFileSync(join(served, "rows.jsonl"), '{"n":1}\n{"n":2}\n');
const web = await startServer({ folder: served });

/** A task's failure passes through Spark as base64 within base64. */
function withDecoded(text: string): string {
  const runs = text.match(/[A-Za-z\d+/]{24,}/g) ?? [];
  return [text, ...runs.map((run) => withDecoded(Buffer.from(run, "base64").toString("latin1")))].join("\n");
}

function textsUnder(folder: string, names: RegExp): string {
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter(
    (entry) => entry.isFile() && names.test(entry.name),
  );
  return files.map(({ parentPath, name }) => readFileSync(join(parentPath, name), "latin1")).join("\n");
}

// Of a cluster that was already running, the executors' logs are out of reach.
const clusterFolder = process.env.RDD_TEST_LOGS;

test.skipIf(!clusterFolder)("no key, password or signature is in a message, a report or Spark's logs", async () => {
  const server = await startS3();
  onTestFinished(async () => {
    vi.unstubAllEnvs();
    await server.stop();
  });
  for (const name of Object.keys(process.env)) if (name.startsWith("AWS_")) vi.stubEnv(name, undefined);
  const [folder, events, uiPort] = [newFolder(), join(newFolder(), "events"), await closedPort()];
  mkdirSync(events);
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  const signed = `${web.url.replace("//", `//ada:${PASSWORD}@`)}/rows.jsonl?X-Amz-Signature=${SIGNATURE}`;
  const sparkConf = {
    "spark.log.level": "INFO",
    "spark.eventLog.enabled": true,
    "spark.eventLog.compress": false,
    "spark.eventLog.dir": `file://${events}`,
    "spark.ui.port": uiPort,
  };
  const { ending, stdout, stderr } = await runScript(
    `import { rmSync } from "node:fs";
    import { inspect } from "node:util";
    const sc = new Context({ master: "${master}", maxTaskAttempts: 2, sparkConf: ${JSON.stringify(sparkConf)} });
    const tell = (error) => console.log(inspect(error, { depth: 9, showHidden: true }));
    const fromWeb = sc.jsonlFile(process.env.SIGNED_URL, 1);
    await fromWeb.saveAsJsonl("s3://test/rows");
    const both = fromWeb.union(sc.jsonlFile("s3://test/rows", 1));
    console.log("rows:", await both.count(), both.toDebugString(), await both.explain());
    await both.map(() => { throw new Error("a task threw"); }).saveAsJsonl("s3://test/failed").catch(tell);
    await both.foreach(() => process.exit(3)).catch(tell);
    rmSync(${JSON.stringify(join(served, "rows.jsonl"))});
    await fromWeb.count().catch(tell);
    await sc.writeReport(${JSON.stringify(join(folder, "report.html"))});
    const rest = async (path) => (await fetch("http://127.0.0.1:${uiPort}/api/v1/applications" + path)).text();
    const [{ id }] = JSON.parse(await rest(""));
    for (const page of ["environment", "jobs", "stages?details=true", "allexecutors"]) console.log(await rest("/" + id + "/" + page));
    await sc.stop();`,
    {
      folder,
      env: { ...server.env, AWS_SESSION_TOKEN: TOKEN, SIGNED_URL: signed, RDD_SPARK_LOG: "1" },
      timeout: 170_000,
    },
  );
  expect(ending, stderr.slice(-5000)).toBe(0);

  // Each with something that it must hold, to show that the right text is searched.
  const places = {
    "messages and Spark's UI": [stdout, /rows: 4.*a task threw.*RDD_WORKER_DIED.*rows\.jsonl.*sparkProperties/s],
    "the report": [textsUnder(folder, /^report/), /rows\.jsonl/],
    "the driver's log": [stderr, /a task threw/],
    "the event log": [textsUnder(events, /^[^.]/), /a task threw/],
    "the cluster's logs": [textsUnder(clusterFolder, /^(log|std(out|err))$/), /a task threw/],
  } as const;
  const { AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY } = server.env;
  for (const [place, [raw, witness]] of Object.entries(places)) {
    const text = withDecoded(raw);
    expect(witness.test(text), place).toBe(true);
    const secrets = [AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY, TOKEN, PASSWORD, SIGNATURE];
    expect(
      text.split("\n").filter((line) => secrets.some((secret) => line.includes(secret))),
      place,
    ).toEqual([]);
  }
});
