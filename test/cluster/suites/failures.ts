import { readdirSync, readFileSync, rmSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { type Context, RddError } from "rdd-ts";
import { expect, test } from "vitest";
import { failAtFirst, mark, sleep, timesMarked } from "../../support/markers.js";
import { newFolder } from "../../support/scratch.js";
import { executorOf, expectToEnd, isShort, PATIENTLY } from "../cluster.js";

const failureOf = (job: Promise<unknown>) => job.then(expect.unreachable, (error) => error);
const slowTest = test.skipIf(isShort);

export function failures(sc: Context): void {
  const one = () => sc.range(0, 1, 1, 1);

  test("an error has its code, its cause and the user's line", async () => {
    const failing = one().map(() => {
      throw Object.assign(new RangeError("too far"), { code: "FAR" });
    });
    const error = await failureOf(failing.count());
    expect(error).toBeInstanceOf(RddError);
    expect(error).toMatchObject({ code: "FAR", operator: "map", partition: 0, cause: expect.any(RangeError) });
    expect(error.message).toMatch(/too far[\s\S]*tried 3 times/);
    expect(readFileSync(error.file, "utf8").split("\n")[error.line - 1]).toContain("const failing =");
  });

  test("a task that fails once counts once", async () => {
    const [folder, seen] = [newFolder(), sc.accumulator(0)];
    await one().foreach(() => {
      seen.add(1);
      failAtFirst(folder, "task");
    });
    expect([seen.value, sc.lastJob.stages[0].failedAttempts]).toEqual([1, 1]);
  });

  test.each([
    ["a result", (rdd) => rdd.collect()],
    ["a shuffle", (rdd) => rdd.repartition(2).count()],
    ["a cache", (rdd) => rdd.cache().count()],
    ["a stream", (rdd) => rdd.toLocalIterator().next()],
  ])("bad input to %s is not tried again", async (_, action) => {
    const folder = newFolder();
    const refused = one().filter(() => Promise.resolve(mark(folder, "tried")));
    expect((await failureOf(action(refused))).message).toContain("mapAsync");
    expect(timesMarked(folder, "tried")).toBe(1);
  });

  test("a file that executors cannot see", async () => {
    const path = join(newFolder(), "lines.txt");
    writeFileSync(path, "a\nb\n");
    const lines = sc.textFile(path);
    expect(await lines.count()).toBe(2);
    rmSync(path);
    const { code, message } = await failureOf(lines.count());
    expect(code).toBe("RDD_NO_SUCH_FILE");
    expect(message).toMatch(/lines\.txt.*shared file system/s);
  });

  test("a result over maxResultSize", async () => {
    const large = sc.range(0, 100, 1, 4).map(() => new Uint8Array(2 ** 20));
    expect((await failureOf(large.collect())).message).toContain("maxResultSize");
  });

  slowTest.each([
    ["calls process.exit", () => process.exit(7), "exited with code 7."],
    ["is killed", () => process.kill(process.pid, "SIGKILL"), "was ended by SIGKILL"],
    [
      "aborts",
      () => writeSync(2, "FATAL: no heap\n") && process.kill(process.pid, "SIGABRT"),
      "printed: FATAL: no heap",
    ],
    ["throws from a timer", () => new Promise(() => setTimeout(() => JSON.parse("{"))), "uncaught SyntaxError"],
  ])("a task that %s", async (_, die, words) => {
    const error = await failureOf(one().mapAsync(die).count());
    expect(error).toMatchObject({ code: "RDD_WORKER_DIED", message: expect.stringContaining(words) });
  });

  test.each([
    ["result", (rdd) => rdd],
    ["map", (rdd) => rdd.repartition(2)],
  ])("cancelling ends a busy loop in a %s stage", async (_, then) => {
    const [folder, controller] = [newFolder(), new AbortController()];
    const busy = one().map(() => {
      for (mark(folder, process.pid); ; );
    });
    const failure = failureOf(then(busy).count({ signal: controller.signal }));
    await expect.poll(() => readdirSync(folder), PATIENTLY).toHaveLength(1);
    controller.abort();
    expect((await failure).name).toBe("AbortError");
    await expectToEnd(readdirSync(folder).map((pid) => ({ pid: Number(pid) })));
    expect(await sc.range(0, 4).sum()).toBe(6);
  });

  test("a shuffle whose files are lost is computed again, and counts once", async () => {
    const [folder, seen] = [newFolder(), sc.accumulator(0)];
    const shuffled = sc
      .range(0, 100, 1, 1)
      .map((n) => {
        seen.add(1);
        if (n === 0) {
          mark(folder, "mapped");
          // A function's `process.env` is the driver's.
          writeFileSync(join(folder, "environment"), readFileSync("/proc/self/environ"));
        }
        return n;
      })
      .repartition(2);
    await shuffled.count();
    const [, root] = /\bSPARK_LOCAL_DIRS=([^\0]+)/.exec(readFileSync(join(folder, "environment"), "utf8"));
    const files = readdirSync(root, { recursive: true, encoding: "utf8" }).filter((name) =>
      /shuffle_.*\.data$/.test(name),
    );
    const numberOf = (name: string) => Number(/shuffle_(\d+)/.exec(name)[1]);
    rmSync(join(root, files.sort((a, b) => numberOf(b) - numberOf(a))[0]));
    expect([await shuffled.sum(), seen.value, timesMarked(folder, "mapped")]).toEqual([4950, 100, 2]);
  });

  slowTest("a join of 5M rows is exact when an executor is killed in the middle", async () => {
    const [rows, keys] = [5_000_000, 1_000_000];
    const [folder, mapped, joined] = [newFolder(), sc.accumulator(0), sc.accumulator(0)];
    const orders = sc.range(0, rows, 1, 8).map((n) => {
      mapped.add(1);
      if (n % (rows / 8) === 0) mark(folder, "map task");
      return [n % keys, n];
    });
    const users = sc.range(0, keys, 1, 4).map((key) => [key, 2 * key]);
    const total = orders
      .join(users, 8)
      .mapPartitionsWithIndex(function* (index, pairs) {
        let seen = 0;
        for (const [, [order, user]] of pairs) {
          joined.add(1);
          if (index === 3 && ++seen === 300_000 && timesMarked(folder, "pid") === 0) {
            writeFileSync(join(folder, "pid"), `${process.pid}`);
            sleep(60_000);
          }
          yield order + user;
        }
      })
      .sum();
    await expect.poll(() => timesMarked(folder, "pid"), PATIENTLY).toBeGreaterThan(0);
    const task = { pid: Number(readFileSync(join(folder, "pid"), "utf8")) };
    process.kill(executorOf(task.pid).pid, "SIGKILL");

    expect(await total).toBe((rows * (rows - 1)) / 2 + rows * (keys - 1));
    expect([mapped.value, joined.value]).toEqual([rows, rows]);
    expect(timesMarked(folder, "map task"), "lost map tasks ran again").toBeGreaterThan(8);
    await expectToEnd([task]);
  });
}
