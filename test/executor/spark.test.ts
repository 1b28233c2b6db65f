// What goes wrong before Spark runs. The rest is in test/cluster.
import { spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { Context } from "rdd-ts";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { ROOT } from "../docs/project.js";
import { closedPort } from "../support/ports.js";
import { newFolder } from "../support/scratch.js";

const master = "local-cluster[1,1,1024]";
afterEach(() => vi.unstubAllEnvs());

function install(home: string, program: string, script: string): void {
  const folder = newFolder();
  mkdirSync(join(folder, "bin"));
  writeFileSync(join(folder, "bin", program), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  vi.stubEnv(home, folder);
}

function newContext(options = {}): Context {
  const sc = new Context({ master, ...options });
  onTestFinished(() => sc.stop());
  return sc;
}

const expectRefusal = (sc: Context, code: string, words: string) =>
  expect(sc.range(0, 1).count()).rejects.toMatchObject({
    code,
    operator: "count",
    message: expect.stringContaining(words),
  });

test("each job names what is still missing", async () => {
  const sc = newContext({ master: `spark://127.0.0.1:${await closedPort()}` });
  for (const name of ["PATH", "SPARK_HOME", "JAVA_HOME"]) vi.stubEnv(name, "");
  await expectRefusal(sc, "RDD_NO_SPARK", "pip install pyspark");
  install("SPARK_HOME", "spark-submit", "");
  await expectRefusal(sc, "RDD_NO_JAVA", "Install Java 17");
  install("JAVA_HOME", "java", "");
  await expectRefusal(sc, "RDD_NO_MASTER", "ECONNREFUSED");
});

test("settings reach spark-submit as they are, and its complaint comes back", async () => {
  install("JAVA_HOME", "java", "");
  install(
    "SPARK_HOME",
    "spark-submit",
    'for arg; do case "$arg" in spark.x=*) echo "Error: $arg";; esac; done; exit 1',
  );
  const value = `$(echo a); "b" 'c'`;
  await expectRefusal(newContext({ sparkConf: { "spark.x": value } }), "RDD_SPARK", `Error: spark.x=${value}.`);
});

test("an older Spark is refused by name", async () => {
  install("JAVA_HOME", "java", "");
  install("SPARK_HOME", "spark-submit", 'shift $(($# - 2)); exec python3 "$@"');
  mkdirSync(join(process.env.SPARK_HOME, "jars"));
  writeFileSync(join(process.env.SPARK_HOME, "jars/spark-core_2.12-3.4.4.jar"), "");
  await expectRefusal(newContext(), "RDD_NO_SPARK", "is Spark 3.4.4");
});

test("a wait that is no number", () =>
  expectRefusal(newContext({ sparkConf: { "spark.rdd-ts.executorWaitSeconds": "1m" } }), "RDD_SPARK", 'but is "1m"'));

test("a closure that cannot travel is refused at the call", () => {
  const seen = [];
  const rows = newContext().range(0, 1);
  expect(() => rows.map((n) => seen.push(n))).toThrow(/`seen.*sc\.accumulator/s);
});

test("a bundle that has no rdd-ts installed beside it says so", () => {
  const folder = newFolder();
  const contents = `import { Context } from "./dist/index.js";
    await new Context({ master: "${master}" }).range(0, 1).count().catch((error) => console.log(error.message));`;
  const outfile = join(folder, "bundle.mjs");
  buildSync({ stdin: { contents, resolveDir: ROOT }, outfile, bundle: true, platform: "node", format: "esm" });
  expect(spawnSync(process.execPath, [outfile], { encoding: "utf8" }).stdout).toContain("Install rdd-ts in");
});
