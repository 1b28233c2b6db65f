import { Context, Partitioner } from "rdd-ts";
import { describe, expect, it, vi } from "vitest";
import { expectBlamed, rejectionOf } from "../support/call-sites.js";
import { contextOn, onEveryExecutor } from "../support/executors.js";
import { failAtFirst, mark, sleep, timesMarked, waitForMark } from "../support/markers.js";
import { newFolder } from "../support/scratch.js";

const FILE = import.meta.filename;

function fail() {
  throw Object.assign(new Error("no such account", { cause: new RangeError("too far") }), { code: "E_ACCOUNT" });
}

class Failing extends Partitioner {
  numPartitions = 2;
  getPartition() {
    return fail();
  }
}

onEveryExecutor("a user's error", (sc) => {
  const pairs = sc.range(41, 43, 1, 1).keyBy(() => "k");
  const same = (row) => row;

  it.each([
    ["map", "[ 'k', 41 ]", () => pairs.filter(same).map(fail).keyBy(same).count()],
    ["filter", "[ 'k', 41 ]", () => pairs.map(same).filter(fail).groupByKey().count()],
    ["mapValues", "[ 'k', [ 41, 41 ] ]", () => pairs.join(pairs).mapValues(fail).count()],
    ["keyBy", "[ 'k', 41 ]", () => pairs.keyBy(fail).mapPartitions(Array.from).count()],
    ["flatMap", "[ 'k', 41 ]", () => pairs.flatMap(() => ({ [Symbol.iterator]: fail })).count()],
    ["reduceByKey", "[ 'k', 42 ]", () => pairs.reduceByKey(fail).count()],
    ["partitionBy", "'k'", () => pairs.partitionBy(new Failing()).count()],
    ["mapPartitions", "partition 0", () => pairs.mapPartitions(async () => fail()).count()],
    ["reduce", "[ 'k', 42 ]", () => pairs.reduce(fail)],
    ["reduce", "processing 42", () => sc.range(41, 43, 1, 2).reduce(fail)],
  ])("in %s keeps its message, code and cause, and names %s", async (operator, row, action) => {
    const error = await rejectionOf(action());
    expectBlamed(error, operator, FILE);
    expect(error.message).toContain("no such account");
    expect(error.message).toContain(row);
    expect(error.code).toBe("E_ACCOUNT");
    expect(error.cause).toBeInstanceOf(RangeError);
    expect(error.cause.message).toBe("too far");
    expect(sc.lastJob.status).toBe("failed");
    expect(await pairs.count()).toBe(2);
  });

  it("is itself the cause when it has none, and names its partition", async () => {
    const parsed = sc.parallelize(["1", "2", "{"], 3).map((text) => JSON.parse(text));
    const error = await rejectionOf(parsed.collect());
    expect(error.partition).toBe(2);
    expect(error.cause).toBeInstanceOf(SyntaxError);
  });

  it.each(["text", 7, null, undefined])("may be %s", async (thrown) => {
    const failing = pairs.map(() => {
      throw thrown;
    });
    const error = await rejectionOf(failing.count());
    expectBlamed(error, "map", FILE);
    expect(error.thrown).toBe(thrown);
  });

  it("is tried four times, and a later action starts afresh", async () => {
    const folder = newFolder();
    const groups = pairs.mapValues((n) => failAtFirst(folder, "row", 4) ?? n).groupByKey();
    expect((await rejectionOf(groups.collect())).message).toContain("tried 4 times");
    expect(timesMarked(folder, "row")).toBe(4);
    expect(await groups.collect()).toEqual([["k", [41, 42]]]);
  });

  it("leaves no rows behind from a failed attempt", async () => {
    const folder = newFolder();
    const flaky = sc.range(0, 20_000, 1, 1).keyBy((n) => (n === 19_000 ? (failAtFirst(folder, n) ?? n) : n));
    expect(await flaky.groupByKey(2).flatMapValues(same).count()).toBe(20_000);
  });

  it("becomes RDD_STOPPED once the context has stopped", async () => {
    const own = new Context({ master: sc.master });
    const numbers = own.range(0, 9);
    const running = rejectionOf(numbers.count());
    await own.stop();
    expect((await running).code).toBe("RDD_STOPPED");
    expect((await rejectionOf(numbers.count())).code).toBe("RDD_STOPPED");
  });
});

describe("a worker thread", () => {
  it("is replaced when it dies, and gets its broadcasts again", async () => {
    const sc = contextOn("local[1]");
    const [folder, offset] = [newFolder(), sc.broadcast(10)];
    const rdd = sc.range(0, 2, 1, 1).map((n) => {
      mark(folder, n);
      if (n === 1 && timesMarked(folder, n) === 1) process.exit(3);
      return n + offset.value;
    });
    expect(await rdd.collect()).toEqual([10, 11]);
    expect(timesMarked(folder, 1)).toBe(2);
  });

  it("gets no new task while it is being ended", async () => {
    const sc = contextOn("local[1]", { maxTaskAttempts: 1 });
    const [folder, controller] = [newFolder(), new AbortController()];
    const slow = sc.range(0, 1).map(() => mark(folder, "started") ?? waitForMark(folder, "go"));
    const unwanted = rejectionOf(slow.count({ signal: controller.signal }));
    await vi.waitUntil(() => timesMarked(folder, "started"), { timeout: 10_000, interval: 5 });
    const next = sc.range(0, 3).count();
    await new Promise(setImmediate);
    controller.abort();
    // The unwanted task answers while the driver is busy, and its grace runs out before the answer is read.
    mark(folder, "go");
    sleep(300);
    await unwanted;
    expect(await next).toBe(3);
  });
});
