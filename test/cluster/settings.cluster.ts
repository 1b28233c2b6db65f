// Settings that clusters have, and that their users did not choose.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Context, type ContextOptions } from "rdd-ts";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { mark, sleep, timesMarked } from "../support/markers.js";
import { closedPort } from "../support/ports.js";
import { newFolder } from "../support/scratch.js";
import { master } from "./cluster.js";

afterEach(() => vi.unstubAllEnvs());

function newContext(options: ContextOptions): Context {
  const sc = new Context({ master, maxTaskAttempts: 1, ...options });
  onTestFinished(() => sc.stop());
  return sc;
}

function addSparkDefaults(settings: Record<string, string | boolean>): void {
  const { SPARK_CONF_DIR } = process.env;
  const given = SPARK_CONF_DIR ? readFileSync(join(SPARK_CONF_DIR, "spark-defaults.conf"), "utf8") : "";
  const folder = newFolder();
  const lines = Object.entries(settings).map((setting) => setting.join(" "));
  writeFileSync(join(folder, "spark-defaults.conf"), [given, ...lines].join("\n"));
  vi.stubEnv("SPARK_CONF_DIR", folder);
}

test("dynamic allocation, a limit on Python's memory, and long temporary folders", async () => {
  const [long, uiPort] = [join(newFolder(), "container".repeat(12)), await closedPort()];
  mkdirSync(long);
  addSparkDefaults({
    "spark.dynamicAllocation.enabled": true,
    "spark.dynamicAllocation.shuffleTracking.enabled": true,
    "spark.executor.pyspark.memory": "512m",
    "spark.executor.extraJavaOptions": `-Djava.io.tmpdir=${long}`,
  });
  vi.stubEnv("TMPDIR", long);
  const sc = newContext({ sparkConf: { "spark.rdd-ts.executorWaitSeconds": 1, "spark.ui.port": uiPort } });
  // It reserves gigabytes of address space.
  const reserving = sc.range(0, 1, 1, 1).map(() => new WebAssembly.Memory({ initial: 1 }).buffer.byteLength);
  expect(await reserving.repartition(2).collect()).toEqual([65_536]);

  const rest = async (path: string) => (await fetch(`http://127.0.0.1:${uiPort}/api/v1/applications${path}`)).json();
  const { sparkProperties } = await rest(`/${(await rest(""))[0].id}/environment`);
  expect(sparkProperties).toContainEqual(["spark.executor.memoryOverhead", `${384 + 512}m`]);
});

// A copy runs only on another host, and the YARN here has one.
test.skipIf(master === "yarn")("a task that speculation runs twice counts once, and is saved once", async () => {
  const sc = newContext({
    sparkConf: {
      "spark.speculation": true,
      "spark.speculation.quantile": 0.5,
      "spark.speculation.efficiency.enabled": false,
      "spark.scheduler.minRegisteredResourcesRatio": 1,
      "spark.cores.max": 2,
    },
  });
  const [folder, seen] = [newFolder(), sc.accumulator(0)];
  const straggling = (name: string) => (n: number) => {
    seen.add(1);
    if (n === 50) {
      mark(folder, name);
      if (timesMarked(folder, name) === 1) sleep(20_000);
    }
    return n;
  };
  const saved = join(folder, "saved");
  await sc.range(0, 100, 1, 4).map(straggling("map")).repartition(4).map(straggling("save")).saveAsTextFile(saved);
  expect([timesMarked(folder, "map"), timesMarked(folder, "save"), seen.value]).toEqual([2, 2, 200]);
  expect(readdirSync(saved).sort()).toEqual(["_SUCCESS", ...[0, 1, 2, 3].map((part) => `part-0000${part}`)]);
  const numbers = await sc.textFile(saved).map(Number).collect();
  expect(numbers.sort((a, b) => a - b)).toEqual(Array.from({ length: 100 }, (_, n) => n));
});

test("what Python prints as it fails to start is in the error", async () => {
  const python = join(newFolder(), "python3");
  const script = `#!/bin/sh\ncase "$1" in -m) echo "libpython3.so: cannot open" >&2; exit 127;; esac\nexec python3 "$@"\n`;
  writeFileSync(python, script, { mode: 0o755 });
  const sc = newContext({ sparkConf: { "spark.pyspark.python": python } });
  await expect(sc.range(0, 1, 1, 1).count()).rejects.toThrow("libpython3.so: cannot open");
});
