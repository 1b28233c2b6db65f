// The errors that take a running Spark. Those that need none are in test/executor/spark.test.ts.
import { readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { nat } from "fast-check";
import { Context, type ContextOptions } from "rdd-ts";
import { expect, onTestFinished, test } from "vitest";
import { silentListener } from "../support/ports.js";
import { newFolder } from "../support/scratch.js";
import { descendantsOf, expectToEnd, master, PATIENTLY } from "./cluster.js";

function newContext(options: ContextOptions = {}): Context {
  const sc = new Context({ master, maxTaskAttempts: 1, ...options });
  onTestFinished(() => sc.stop());
  return sc;
}

/** One line, so no trace, that starts with the user's own. */
async function expectRefusal(sc: Context, code: string, words: string): Promise<void> {
  const error = await sc
    .range(0, 1, 1, 1)
    .count()
    .then(expect.unreachable, (each) => each);
  expect(error).toMatchObject({ code, message: expect.stringContaining(words) });
  expect(error.message).toMatch(/^count at .*bad-input.cluster.ts:\d+.*$/);
}

test("no Node on the executors, then one that is too old, then a good one", async () => {
  const node = join(newFolder(), "node");
  const sc = newContext({ sparkConf: { "spark.rdd-ts.node": node } });
  await expectRefusal(sc, "RDD_NO_NODE", `cannot run "${node}"`);
  writeFileSync(node, "#!/bin/sh\necho v18.20.0\n", { mode: 0o755 });
  await expectRefusal(sc, "RDD_NO_NODE", "Node v18.20.0, which is too old");
  writeFileSync(node, "#!/bin/sh\necho 'GLIBC_2.28 not found' >&2; exit 1\n");
  await expectRefusal(sc, "RDD_NO_NODE", "GLIBC_2.28 not found");
  rmSync(node);
  symlinkSync(process.execPath, node);
  expect(await sc.range(0, 4).sum()).toBe(6);
});

test("a broadcast or a package that fails to go is sent by the next job; a JVM that dies fails every job", async () => {
  const sparkFolder = newFolder();
  const sc = newContext({ sparkConf: { "spark.local.dir": sparkFolder } });
  await sc.range(0, 1).count();
  const processes = descendantsOf(process.pid);
  const jvm = processes.find(({ name }) => name === "java");
  const args = readFileSync(`/proc/${jvm.pid}/cmdline`, "utf8").split("\0");
  const bridgeFolder = dirname(args.find((arg) => arg.endsWith("bridge.py")));

  const offset = sc.broadcast(5);
  const jobs = [
    [
      bridgeFolder,
      () =>
        sc
          .range(0, 1)
          .map(() => typeof nat)
          .first(),
      "function",
    ],
    [
      sparkFolder,
      () =>
        sc
          .range(0, 1)
          .map(() => offset.value)
          .first(),
      5,
    ],
  ];
  for (const [folder, job, answer] of jobs) {
    renameSync(folder, `${folder}-away`);
    await expect(job()).rejects.toMatchObject({ code: "RDD_SPARK" });
    renameSync(`${folder}-away`, folder);
    expect(await job()).toBe(answer);
  }

  process.kill(jvm.pid, "SIGKILL");
  await expectToEnd(processes);
  await expectRefusal(sc, "RDD_SPARK", "Spark ended");
});

test("no worker can give an executor", async () => {
  const sc = newContext({ sparkConf: { "spark.executor.memory": "64g", "spark.rdd-ts.executorWaitSeconds": 2 } });
  await expectRefusal(sc, "RDD_NO_EXECUTOR", "no executor in 2 seconds");
  await expectToEnd(descendantsOf(process.pid));
});

test("a setting that Spark refuses", () =>
  expectRefusal(
    newContext({ sparkConf: { "spark.executor.memory": "lots" } }),
    "RDD_SPARK",
    "Executor memory must be",
  ));

test("a master that accepts the connection and never answers", async () => {
  const { port, close } = await silentListener();
  onTestFinished(close);
  const sc = newContext({ master: `spark://127.0.0.1:${port}` });
  await expectRefusal(sc, "RDD_NO_MASTER", "takes connections but does not answer");
  await expectToEnd(descendantsOf(process.pid));
});

test.each(["java", "python3"])("stop() while %s is starting", async (program) => {
  const sc = newContext();
  const failure = sc
    .range(0, 1)
    .count()
    .catch((error) => error);
  const names = () => descendantsOf(process.pid).map(({ name }) => name);
  await expect.poll(names, PATIENTLY).toEqual(expect.arrayContaining(["java", program]));
  const processes = descendantsOf(process.pid);
  await sc.stop();
  expect((await failure).code).toBe("RDD_STOPPED");
  await expectToEnd(processes);
});
