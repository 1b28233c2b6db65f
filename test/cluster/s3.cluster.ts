// A job that shares no folder with its executors.
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { startS3 } from "../../scripts/s3.mjs";
import { ROOT } from "../docs/project.js";
import { newFolder } from "../support/scratch.js";
import { runScript } from "../support/scripts.js";
import { master } from "./cluster.js";

test("a partitioned table in S3, joined by a key that a package makes, is saved to S3 as on threads", async () => {
  const server = await startS3();
  onTestFinished(async () => {
    vi.unstubAllEnvs();
    await server.stop();
  });
  for (const name of Object.keys(process.env)) if (name.startsWith("AWS_")) vi.stubEnv(name, undefined);
  const folder = newFolder();
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  const { ending, stdout, stderr } = await runScript(
    `import { parseExpressionAt } from "acorn";
    async function saveTotals(sc, path) {
      const kinds = sc.parallelize([["Literal", "plain"], ["BinaryExpression", "sum"]], 2);
      await sc
        .parquetFile("s3://test/formulas")
        .map(({ text, year }) => [parseExpressionAt(text, 0, { ecmaVersion: 2020 }).type, year])
        .join(kinds, 2)
        .map(([, [year, kind]]) => [year + " " + kind, 1])
        .reduceByKey((a, b) => a + b, 2)
        .saveAsJsonl(path);
    }
    const [local, cluster] = ["local[2]", "${master}"].map((master) => new Context({ master }));
    await local
      .range(0, 6000, 1, 2)
      .map((n) => ({ year: 2023 + (n % 2), text: n % 3 ? n + " + 1" : String(n) }))
      .saveAsParquet("s3://test/formulas", { partitionBy: ["year"] });
    for (const [sc, path] of [[local, "s3://test/local"], [cluster, "s3://test/cluster"]]) {
      await saveTotals(sc, path);
      console.log((await local.jsonlFile(path).collect()).sort().join(";"));
    }
    await Promise.all([local.stop(), cluster.stop()]);`,
    { folder, env: server.env, timeout: 170_000 },
  );
  const totals = "2023 plain,1000;2023 sum,2000;2024 plain,1000;2024 sum,2000";
  expect([ending, stdout.split("\n")], stderr).toEqual([0, [totals, totals]]);
});
