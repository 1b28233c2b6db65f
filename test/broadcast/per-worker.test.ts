import { setTimeout as sleep } from "node:timers/promises";
import { Context, perWorker } from "rdd-ts";
import { describe, expect, it } from "vitest";
import { MASTERS, onEveryExecutor } from "../support/executors.js";
import { sleep as block, failAtFirst, mark, timesMarked } from "../support/markers.js";
import { newFolder } from "../support/scratch.js";
import { runScript } from "../support/scripts.js";

/** Like a connection, it calls back from a timer of its own, whoever asked. */
function newClient(isLazy: boolean) {
  const callbacks = [];
  const connect = () => setInterval(() => callbacks.shift()?.(), 1);
  let timer = isLazy ? undefined : connect();
  return {
    ask(callback) {
      timer ??= connect();
      return new Promise((resolve) => callbacks.push(() => resolve(callback())));
    },
    close: () => clearInterval(timer),
  };
}

onEveryExecutor("updates in a perWorker value's callbacks", (sc) => {
  it.each([
    [false, 0],
    [true, 0],
    [false, 1],
    [true, 2],
  ])("count once (connects lazily: %s, failures: %i)", async (isLazy, failures) => {
    const [folder, total] = [newFolder(), sc.accumulator(0)];
    const client = perWorker(() => newClient(isLazy), { dispose: (each) => each.close() });
    const rdd = sc.range(0, 40, 1, 4).mapPartitions(async (rows, partition) => {
      const answers = Array.from(rows, () => client.value.ask(() => total.add(1)));
      failAtFirst(folder, `${partition}`, failures);
      return Promise.all(answers);
    });
    await rdd.count();
    await rdd.count();
    expect(total.value).toBe(80);
  });

  it("leave out a call that outlives its failed attempt", async () => {
    const [folder, total, memo] = [newFolder(), sc.accumulator(0), perWorker(() => new Map())];
    const rdd = sc.range(0, 1, 1, 1).mapAsync(async (n) => {
      memo.value.set(n, n);
      const call = sleep(10).then(() => total.add(1));
      failAtFirst(folder, "attempt");
      await call;
    });
    await rdd.count();
    expect(total.value).toBe(1);
  });
});

describe.each(["inline", "local[1]"])("dispose on %s", (master) => {
  it("is awaited at stop, once, with what create resolved to, and before what the value was made from", async () => {
    const [folder, sc, other] = [newFolder(), new Context({ master }), new Context({ master })];
    const inner = perWorker(
      () => "inner",
      (name) => mark(folder, `${name} after ${timesMarked(folder, "outer")}`),
    );
    const outer = perWorker(async () => inner.value && "outer", {
      dispose: (name) => sleep(10).then(() => mark(folder, name)),
    });
    await sc
      .range(0, 4, 1, 4)
      .mapAsync(() => outer.value)
      .count();
    await other.stop();
    expect(timesMarked(folder, "outer")).toBe(0);
    await sc.stop();
    expect([timesMarked(folder, "outer"), timesMarked(folder, "inner after 1")]).toEqual([1, 1]);
  });

  it("runs once the perWorker is out of reach, and one that fails is reported", async () => {
    const { ending, stdout, stderr } = await runScript(
      `const sc = new Context({ master: "${master}" });
      const kept = perWorker(() => "kept", (name) => { throw new Error(name + " is stuck"); });
      function request() {
        const own = perWorker(() => "dropped", (name) => console.log(name));
        return sc.range(0, 1).map(() => own.value + kept.value).count();
      }
      await request();
      for (let round = 0; round < 5; round++) await sleep(20).then(() => gc());
      await sc.range(0, 1).foreach(() => console.log("later"));
      await sc.stop();`,
      { flags: ["--expose-gc"] },
    );
    expect([ending, stdout]).toEqual([0, "dropped\nlater"]);
    expect(stderr).toMatch(/perWorker at .*job.mjs:\d+: dispose failed: kept is stuck/);
  });
});

it.each(MASTERS)("an update after its task has ended is reported on %s", async (master) => {
  const { stdout, stderr } = await runScript(`const sc = new Context({ master: "${master}" });
    const total = sc.accumulator(0);
    await sc.range(0, 1).foreach(() => void setTimeout(() => total.add(1), 20));
    await sc.stop();
    console.log(String(total.value));`);
  expect([stdout, stderr]).toEqual(["0", expect.stringContaining("is not counted")]);
});

it("a worker whose cancelled task is slow to end still disposes", async () => {
  const [folder, sc] = [newFolder(), new Context({ master: "local[1]" })];
  const resource = perWorker(() => "closed", { dispose: (name) => mark(folder, name) });
  const one = sc.range(0, 1, 1, 1);
  await one.map(() => resource.value).count();
  const slow = one.map(() => mark(folder, "started") ?? block(300));
  const stopped = expect(slow.count()).rejects.toThrow(/stopped/);
  await expect.poll(() => timesMarked(folder, "started"), { interval: 5, timeout: 10_000 }).toBe(1);
  await Promise.all([sc.stop(), stopped]);
  expect(timesMarked(folder, "closed")).toBe(1);
});

it("refuses a dispose that is no function", () => {
  expect(() => perWorker(() => 1, { dispose: "close" })).toThrow(/perWorker at .*dispose must be a function/);
});
