import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { Context, HashPartitioner } from "rdd-ts";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { MASTERS } from "../support/executors.js";
import { scaled } from "../support/runs.js";
import { newFolder } from "../support/scratch.js";
import { add, HOSTILE, ordersAndUsers, pageRank } from "./jobs.js";

function newContext(master = "inline", options = {}) {
  const sc = new Context({ master, ...options });
  onTestFinished(() => sc.stop());
  return sc;
}

async function pageOf(sc: Context) {
  const file = join(newFolder(), "run.html");
  await sc.writeReport(file);
  return readFileSync(file, "utf8");
}

const latestJobOf = async (sc: Context) => (await pageOf(sc)).split("<details")[1];
const all = (page: string, pattern: RegExp) => Array.from(page.matchAll(pattern), (match) => match[1]);
/** Such as `"map skipped"`, sorted. */
const boxesOf = (page: string) =>
  Array.from(page.matchAll(/<g class="box (\w*)"><title>(\w+)/g), ([, look, name]) => `${name} ${look}`.trim()).sort();
const linksOf = (page: string) => all(page.split('class="graph"')[1], /class="link (\w+)"/g).sort();

describe.each(MASTERS)("the report on %s", (master) => {
  test("shows a join's graph, tasks, sizes, strategy and advice", async () => {
    const sc = newContext(master);
    const { orders, users } = ordersAndUsers(sc);
    await orders.join(users, 4).count();
    const page = await latestJobOf(sc);
    expect(boxesOf(page)).toEqual(["join", "map", "map", "range", "range"]);
    expect(linksOf(page)).toEqual(["narrow", "narrow", "shuffle", "shuffle"]);
    expect(all(page, /class="stage".*?>(.*?)</g)).toEqual(["Stage 0", "Stage 1", "Stage 2"]);
    expect(all(page, /class="task colour-(\d)/g).join("")).toBe("0000112222");
    expect(all(page, /class="sizes .*?<\/svg>(.*?)</g)).toEqual(["10,000", "50", "10,025"]);
    for (const text of ["HashPartitioner(4)", "<b>cogroup</b>", "it is the default", "Could broadcast:"])
      expect(page).toContain(text);
  });

  test("marks what was cached and skipped", async () => {
    const sc = newContext(master);
    const totals = ordersAndUsers(sc, 100).orders.reduceByKey(add).cache();
    await totals.count();
    expect(boxesOf(await latestJobOf(sc))).toEqual(["map", "range", "reduceByKey cached"]);
    await totals.keys().count();
    const page = await latestJobOf(sc);
    expect(boxesOf(page)).toEqual(["keys", "map skipped", "range skipped", "reduceByKey cached"]);
    expect(all(page, /class="(?:badge|status)".*?>(.*?)</g)).toEqual(["skipped", "from cache"]);
  });

  test("shows a failed job's error, the operator at fault and the stages that it never reached", async () => {
    const sc = newContext(master);
    const parsed = sc.parallelize(["{"], 1).map((text) => [JSON.parse(text), 1]);
    await expect(parsed.groupByKey().count()).rejects.toThrow();
    const page = await latestJobOf(sc);
    expect(page).toMatch(/<pre class="error">map at .*write-report.test.ts:\d+, partition 0: .*JSON/);
    expect(boxesOf(page)).toEqual(["groupByKey skipped", "map failed", "parallelize"]);
    expect(all(page, /class="status".*?>(.*?)</g)).toEqual(["unfinished", "did not run"]);
  });
});

test("a broadcast is told from a shuffle, and spill is shown", async () => {
  const sc = newContext("inline", { memory: "4MB" });
  const { orders, users } = ordersAndUsers(sc, 200_000);
  await orders.join(users, { strategy: "auto" }).values().groupByKey(1).count();
  const page = await latestJobOf(sc);
  expect(linksOf(page).filter((kind) => kind !== "narrow")).toEqual(["broadcast", "shuffle"]);
  expect(page).toMatch(/[\d.]+ MB shuffled · [\d.]+ MB spilled/);
});

test("what a sort's sampling computed is shown in the stage that it belongs to", async () => {
  const sc = newContext();
  const { orders, users } = ordersAndUsers(sc, 100);
  await orders.union(users).union(users).sortByKey().collect();
  const boxes = boxesOf(await latestJobOf(sc)).map((box) => box.replace(" cached", ""));
  expect(boxes).toEqual(["map", "map", "range", "range", "sortByKey", "union", "union"]);
});

test("a loop's middle rounds are folded", async () => {
  const sc = newContext();
  await pageRank(sc, 10, 20).count();
  const page = await latestJobOf(sc);
  expect(all(page, /class="stage".*?>Stage (.*?)</g)).toEqual(["0", "1", "2", "10", "11"]);
  expect(page).toMatch(/>7 more rounds of the same<.*>stages 3 to 9</);
});

test("any graph can be drawn, with the stages that the job ran", async () => {
  const operators = [
    (a) => a.mapValues((n) => n),
    (a) => a.cache(),
    (a) => a.reduceByKey(add, 3),
    (a) => a.sortByKey(),
    (a) => a.repartition(2),
    (a, b) => a.union(b).coalesce(2),
    (a, b) => a.cogroup(b).mapValues(() => 1),
    ...["cogroup", "broadcastHash", "auto", "partialBroadcast"].map(
      (strategy) => (a, b) => a.leftSemiJoin(b, { strategy }),
    ),
  ];
  const steps = fc.array(fc.tuple(fc.constantFrom(...operators), fc.nat(1), fc.nat(5)), {
    minLength: 4,
    maxLength: 12,
  });
  const isDrawn = fc.asyncProperty(steps, async (chosen) => {
    const sc = newContext();
    const rdds = [sc.parallelize([[1, 1]], 2)];
    for (const [operator, a, b] of chosen) rdds.unshift(operator(rdds[a % rdds.length], rdds[b % rdds.length]));
    await rdds[0].count();
    const page = await latestJobOf(sc);
    expect(page).not.toMatch(/NaN|undefined|Infinity/);
    const drawn = all(page, /class="stage".*?>Stage (\d*)</g).map(Number);
    const ran = sc.lastJob.stages.filter((stage) => !stage.skipped).map((stage) => stage.id);
    if (!page.includes("more rounds")) expect(drawn).toEqual(expect.arrayContaining(ran));
  });
  await fc.assert(isDrawn, { seed: 1, numRuns: scaled(20) });
});

test("names, keys and errors stay text", async () => {
  const sc = newContext();
  for (const text of HOSTILE) {
    const rows = sc.range(0, 4000, 1, 1).map((n) => [n % 9 ? text : n, n]);
    await rows.setName(text).groupByKey(4).count();
    await rows.count({ signal: AbortSignal.abort(new Error(text)) }).catch(() => {});
  }
  const page = await pageOf(sc);
  expect(page.match(/Skew:/g)).toHaveLength(HOSTILE.length);
  expect(page).not.toMatch(/<script|<img|" onload|&lt;/);
});

test("it stays small for many jobs, stages, operators and tasks", async () => {
  const sc = newContext();
  for (let job = 0; job < 60; job++) await sc.emptyRDD().count();
  let rdd = sc.range(0, 3000, 1, 3000).keyBy((n) => n % 2);
  await rdd.count();
  expect(all(await latestJobOf(sc), /class="(task) /g)).toHaveLength(1000);
  for (let round = 0; round < 300; round++) rdd = rdd.reduceByKey(add, 1).map(([key, n]) => [key, n]);
  await rdd.count();
  const page = await pageOf(sc);
  for (const note of ["The last 50 of 62 jobs", "The last 100 of 301 stages", "Only its end is drawn"])
    expect(page).toContain(note);
  expect(page).not.toContain("NaN");
  expect(page.length).toBeLessThan(600_000);
});

test("the history holds on to no lineage", async () => {
  setFlagsFromString("--expose-gc");
  const collectGarbage = runInNewContext("gc");
  const sc = newContext();
  const runJob = async () => {
    const partitioner = new HashPartitioner(2);
    await sc
      .parallelize([[1, 2]])
      .partitionBy(partitioner)
      .count();
    return new WeakRef(partitioner);
  };
  const partitioner = await runJob();
  await vi.waitFor(async () => {
    collectGarbage();
    // The executor lets go of a shuffle's partitioner some time after the shuffle itself has gone.
    await setTimeout(20);
    collectGarbage();
    expect(partitioner.deref()).toBeUndefined();
  }, 10_000);
  expect(await pageOf(sc)).toContain("HashPartitioner(2)");
});

test("it takes a URL, makes folders, and works with no jobs, with missing files and after stop", async () => {
  const sc = newContext();
  expect(await pageOf(sc)).toContain("0 jobs on inline");
  await expect(sc.textFile("no/such/*.txt").distinct().count()).rejects.toThrow();
  await sc.stop();
  const url = pathToFileURL(join(newFolder(), "new folder", "run.html"));
  await sc.writeReport(url);
  expect(readFileSync(url, "utf8")).toMatch(/class="error">textFile at .*no\/such/);
});

test("a bad path is refused, with the caller's line", async () => {
  const sc = newContext();
  expect(() => sc.writeReport()).toThrow(/writeReport at .*test.ts:\d+: the path must be a path/);
  const file = join(newFolder(), "file");
  writeFileSync(file, "");
  await expect(sc.writeReport(join(file, "run.html"))).rejects.toThrow(/writeReport at .*test.ts:\d+: cannot write/);
});
