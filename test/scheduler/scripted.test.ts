import { beforeEach, expect, it } from "vitest";
import { Call } from "../../src/rdd/call.js";
import { parallelize } from "../../src/rdd/memory-sources.js";
import { RDD } from "../../src/rdd/rdd.js";
import { Monitor } from "../../src/report/monitor.js";
import { Scheduler } from "../../src/scheduler/scheduler.js";

/** Runs nothing: each stage waits until the test finishes or fails it. */
class FakeExecutor {
  runs = [];
  released = [];
  stops = 0;

  runStage(stage, signal) {
    return new Promise((resolve, fail) => {
      signal.addEventListener("abort", () => fail(signal.reason));
      const { partitions = 1 } = stage.output;
      const figures = (each) => new Float64Array(partitions).fill(each);
      const spread = { bytes: figures(10), rows: figures(1) };
      const report = {
        bytes: 10 * partitions,
        rows: partitions,
        spread,
        spilledBytes: 0,
        accumulators: new Map(),
        classes: [],
      };
      const reports = stage.tasks.map(({ partition }) => ({ ...report, partition, counters: new Map(), heapBytes: 0 }));
      this.runs.push({ stage, signal, fail, finish: () => resolve({ reports, results: reports.map(() => []) }) });
    });
  }

  async broadcast() {}

  async release(id) {
    this.released.push(id);
  }

  async stop() {
    this.stops++;
  }
}

let executor: FakeExecutor;
let monitor: Monitor;
let scheduler: Scheduler;
let source: (slices: number) => RDD<[number, number]>;

beforeEach(() => {
  executor = new FakeExecutor();
  monitor = new Monitor({ progress: false, autoBroadcastJoinThreshold: -1 });
  scheduler = new Scheduler(
    executor,
    { isInline: false, fewestMapTasks: 16, memory: 2 ** 30, maxResultSize: 2 ** 30 },
    monitor,
  );
  let nodes = 0;
  const settings = { parallelism: 2, stayingClosures: "allow" };
  const engine = { jobs: scheduler, settings, persistent: new Set(), nextNodeId: () => nodes++, warn() {} };
  const call = new Call(engine, { operator: "parallelize", file: "job.ts", line: 1 });
  source = (slices) => RDD.of(engine, parallelize(call, [], slices));
});

/** The stages that were submitted since the last call. */
async function submitted() {
  await new Promise(setImmediate);
  return executor.runs.splice(0);
}

async function finishAll() {
  const finished = [];
  for (let runs = await submitted(); runs.length > 0; runs = await submitted()) {
    for (const run of runs) run.finish();
    finished.push(...runs);
  }
  return finished;
}

const shapes = (runs) => runs.map(({ stage }) => `${stage.output.kind} ${stage.tasks.length}`);

it("submits both sides of a join together, and the result after the last", async () => {
  const job = source(2).join(source(3), 4).collect();
  const [left, right] = await submitted();
  expect(shapes([left, right])).toEqual(["shuffle 2", "shuffle 3"]);
  right.finish();
  expect(await submitted()).toEqual([]);
  left.finish();
  const [result] = await finishAll();
  await job;
  expect(result.stage.tasks[3].inputs).toEqual([left, right].map(({ stage }) => ({ stage: stage.id, partition: 3 })));
  expect(executor.released).toEqual([result.stage.id]);
  expect(monitor.lastJob.stages).toMatchObject([
    { tasks: 2, shuffleWriteBytes: 80, shuffleWriteRows: 8 },
    { tasks: 3, shuffleWriteBytes: 120, shuffleWriteRows: 12 },
    { tasks: 4, shuffleReadBytes: 200 },
  ]);
});

it("lets one branch go on while another is still running", async () => {
  const job = source(2).groupByKey(5).join(source(3), 4).collect();
  const first = await submitted();
  first.find(({ stage }) => stage.tasks.length === 2).finish();
  expect(shapes(await finishAll())).toEqual(["shuffle 5"]);
  first.find(({ stage }) => stage.tasks.length === 3).finish();
  expect(shapes(await finishAll())).toEqual(["result 4"]);
  await job;
});

it("submits the shared shuffle of a diamond once", async () => {
  const shared = source(2).groupByKey(3);
  const job = shared.groupByKey(4).union(shared.groupByKey(5)).collect();
  expect(shapes(await finishAll())).toEqual(["shuffle 2", "shuffle 3", "shuffle 3", "result 9"]);
  await job;
});

it("after a failure, stops the stages beside it and reruns only what did not finish", async () => {
  const grouped = source(1).cogroup(source(2), source(3), 4);
  const failed = expect(grouped.collect()).rejects.toThrow("disk on fire");
  const [done, broken, running] = await submitted();
  done.finish();
  await submitted();
  broken.fail(new Error("disk on fire"));
  await failed;
  expect(await submitted()).toEqual([]);
  expect([running.signal.aborted, monitor.lastJob.status]).toEqual([true, "failed"]);
  const again = grouped.collect();
  expect(shapes(await finishAll())).toEqual(["shuffle 2", "shuffle 3", "result 4"]);
  await again;
});

it("keeps a shuffle running for one job when another that shares it fails", async () => {
  const shared = source(2).groupByKey(4);
  const failed = expect(shared.join(source(3)).collect()).rejects.toThrow("no");
  const spared = shared.collect();
  const [common, own] = await submitted();
  own.fail(new Error("no"));
  await failed;
  expect([await submitted(), common.signal.aborted]).toEqual([[], false]);
  common.finish();
  expect(shapes(await finishAll())).toEqual(["result 4"]);
  await spared;
});

it("widens take's scan by Spark's rule", async () => {
  const job = source(30).take(1);
  expect(shapes(await finishAll())).toEqual(["result 1", "result 4", "result 20", "result 5"]);
  expect(await job).toEqual([]);
});

it("releases a dropped cache only after the job that reads it", async () => {
  const cached = source(2).cache();
  const job = cached.collect();
  const [fill] = await submitted();
  fill.finish();
  const [result] = await submitted();
  cached.unpersist();
  await submitted();
  expect(executor.released).toEqual([]);
  result.finish();
  await job;
  await submitted();
  expect(executor.released).toEqual([result.stage.id, fill.stage.id]);
});

it("rejects running jobs at stop, and stops the executor once", async () => {
  const rejected = expect(source(2).groupByKey().collect()).rejects.toMatchObject({ code: "RDD_STOPPED" });
  const [run] = await submitted();
  await Promise.all([scheduler.stop(), scheduler.stop(), rejected]);
  expect([run.signal.aborted, executor.stops]).toEqual([true, 1]);
});
