import { readdirSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { MASTERS } from "../support/executors.js";
import { newFolder } from "../support/scratch.js";
import { runScript } from "../support/scripts.js";

it.each([1, 2])("every awaited call returns, and then the process ends, with timings of seed %i", async (seed) => {
  const { ending, stdout } = await runScript(`
    let state = ${seed};
    const random = () => (state = (state * 48271 + 11) % 2147483647) / 2147483647;
    const endings = [
      (sc, rdd) => rdd.map(() => { throw new Error("bad row"); }).count(),
      (sc, rdd) => rdd.count({ signal: AbortSignal.timeout(Math.floor(random() * 4)) }),
      (sc, rdd) => Promise.all([rdd.count(), sleep(random() * 4).then(() => sc.cancelAllJobs())]),
      (sc, rdd) => rdd.toLocalIterator().next(),
      async (sc, rdd) => { for await (const _ of rdd) break; },
      (sc, rdd) => Promise.race([rdd.repartition(2).count(), sleep(random() * 4)]),
    ];
    for (let round = 0; round < 6; round++) {
      const sc = new Context({ master: "local[2]", maxTaskAttempts: 1 });
      await sc.range(0, 2, 1, 2).count();
      for (let job = 0; job < 7; job++) {
        const spins = [random() * 4, random() * 4];
        const rdd = sc.range(0, 2, 1, 2).map((n) => { for (const end = performance.now() + spins[n]; performance.now() < end; ); });
        await endings[(round + job) % 6](sc, rdd).catch(() => {});
      }
      if (round < 5) await sc.stop();
    }
    console.log("done");`);
  expect([ending, stdout]).toEqual([0, "done"]);
});

describe.each(MASTERS)("an error that comes after its task on %s", (master) => {
  const forget = (fault) => `const sc = new Context({ master: "${master}", strictClosures: true });
    await sc.range(0, 1, 1, 1).foreach(() => { ${fault} });`;
  const REJECT = `sleep(50).then(() => { throw new Error("cannot save"); });`;

  it.concurrent.each([
    ["at once", `Promise.reject(new Error("cannot save"));`, ""],
    ["as the program ends", REJECT, ""],
    ["as the context stops", REJECT, "await sc.stop();"],
    ["during another task", REJECT, "await sc.range(0, 2, 1, 2).mapAsync(() => sleep(300)).count();"],
  ])("ends the process: %s", async (_, fault, rest) => {
    const { ending, stderr } = await runScript(forget(fault) + rest);
    expect([ending, stderr]).toEqual([1, expect.stringContaining("cannot save")]);
  });

  it("reaches the program's own handlers, and the context stays usable", async () => {
    const { ending, stdout } = await runScript(`
      const heard = ["unhandledRejection", "uncaughtException"].map((name) => new Promise((hear) => process.on(name, hear)));
      ${forget(`sleep(20).then(() => Promise.reject("text")); setTimeout(() => { throw new RangeError("timer"); }, 20);`)}
      console.log(String(await Promise.all(heard)), await sc.range(0, 4).count());`);
    expect([ending, stdout]).toEqual([0, "text,RangeError: timer 4"]);
  });
});

it("an uncaught error during its own task fails that task", async () => {
  const { stdout } = await runScript(`
    const rdd = new Context({ master: "local[1]", maxTaskAttempts: 1 }).range(0, 1, 1, 1);
    for (const fault of [() => { Promise.reject(new Error("bad")); }, () => setTimeout(() => { throw new Error("bad"); })]) {
      await rdd.mapAsync(() => (fault(), sleep(5000))).count().catch((error) => console.log(error.code, error.cause.message));
    }`);
  expect(stdout).toBe("RDD_WORKER_DIED bad\nRDD_WORKER_DIED bad");
});

describe.skipIf(process.platform === "win32")("a signal", () => {
  const ALONE_ONLY = `process.on("SIGINT", function own() {
    if (process.listenerCount("SIGINT") > 1) return;
    process.off("SIGINT", own);
    console.log("heard");
    process.kill(process.pid, "SIGINT");
  });`;
  const graceful = (add) => `process.${add}("SIGINT", async () => {
    await sleep(20);
    console.log(await kept.count(), sc.lastJob.stages[0].skipped);
    clearTimeout(idle);
  });`;

  it.concurrent.each([
    ["an earlier listener that acts only when alone, as signal-exit's does", ALONE_ONLY, "", "SIGINT", "heard"],
    ["a later such listener", "", ALONE_ONLY, "SIGINT", "heard"],
    ["a listener that exits", `process.on("SIGINT", () => process.exit(7));`, "", 7, ""],
    ["a lasting listener", graceful("on"), "", 0, "10000 true"],
    ["a one-time listener", graceful("once"), "", 0, "10000 true"],
    ["a one-time listener that comes first", "", graceful("prependOnceListener"), 0, "10000 true"],
  ])("beside %s does what it would without us, and leaves no files", async (_, before, after, ending, stdout) => {
    const localDir = newFolder();
    const outcome = await runScript(`${before}
      const sc = new Context(${JSON.stringify({ master: "inline", memory: 256, localDir })});
      const kept = sc.range(0, 10_000).repartition(2);
      await kept.count();
      ${after}
      const idle = setTimeout(() => console.log("ignored"), 10_000);
      process.kill(process.pid, "SIGINT");`);
    expect([outcome, readdirSync(localDir)]).toEqual([{ ending, stdout, stderr: "" }, []]);
  });
});

it("releases storage without forcing a collection of the program's heap", async () => {
  const { stdout } = await runScript(`
    import { constants, PerformanceObserver } from "node:perf_hooks";
    let [forced, isReleased] = [0, false];
    new PerformanceObserver((list) => {
      for (const { detail } of list.getEntries()) if (detail.flags & constants.NODE_PERFORMANCE_GC_FLAGS_FORCED) forced++;
    }).observe({ entryTypes: ["gc"] });
    const registry = new FinalizationRegistry(() => (isReleased = true));
    const sc = new Context({ master: "local[1]", memory: "1MB" });
    for (let round = 0; round < 300 && !isReleased; round++) {
      const shuffled = sc.range(0, 10).repartition(2);
      registry.register(shuffled);
      await shuffled.count();
    }
    await sleep(10);
    console.log(forced, isReleased);`);
  expect(stdout).toBe("0 true");
});
