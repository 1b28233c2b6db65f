import { inspect } from "node:util";
import { HashPartitioner } from "rdd-ts";
import { expect, onTestFinished, test, vi } from "vitest";
import { contextOn, onEveryExecutor } from "../support/executors.js";

onEveryExecutor("events", (sc) => {
  const grouped = () => sc.parallelize(Object.entries({ a: 1, b: 2, c: 3, d: 4 }), 2).groupByKey(3);

  function listen(name, listener) {
    sc.on(name, listener);
    onTestFinished(() => void sc.off(name, listener));
  }

  function recordEvents() {
    const heard: string[] = [];
    listen("jobStart", ({ name }) => heard.push(`job ${name.split(" ")[0]}`));
    listen("stageStart", ({ stage }) => heard.push(`start ${stage.kind}`));
    listen("taskEnd", () => heard.push("task"));
    listen("stageEnd", ({ stage }) => heard.push(`end ${stage.kind}`));
    listen("jobEnd", ({ status }) => heard.push(status));
    return () => heard.splice(0).join(", ");
  }

  test("come in order, and a skipped stage has none", async () => {
    const [heard, rdd] = [recordEvents(), grouped()];
    const result = "start result, task, task, task, end result, succeeded";
    await rdd.collect();
    expect(heard()).toBe(`job collect, start shuffleMap, task, task, end shuffleMap, ${result}`);
    await rdd.collect();
    expect(heard()).toBe(`job collect, ${result}`);
  });

  test("carry the figures of the job's record", async () => {
    const [stages, tasks, jobs] = [[], [], []];
    listen("stageEnd", ({ stage }) => stages.push(stage));
    listen("taskEnd", (event) => tasks.push(event));
    listen("jobEnd", (job) => jobs.push([job, sc.lastJob]));
    await grouped().collect();
    expect(jobs).toEqual([[sc.lastJob, sc.lastJob]]);
    expect(stages).toEqual(sc.lastJob.stages);
    const mapTasks = tasks.filter(({ stageId, jobId }) => stageId === stages[0].id && jobId === sc.lastJob.id);
    expect(mapTasks.map(({ task }) => [task.partition, task.rowsRead, task.rowsWritten]).sort()).toEqual([
      [0, 2, 2],
      [1, 2, 2],
    ]);
    for (const { task } of tasks) expect(task.startMs + task.durationMs).toBeLessThan(sc.lastJob.durationMs + 5);
  });

  test("close what a failed or cancelled job opened", async () => {
    const heard = recordEvents();
    const failing = sc.range(0, 4, 1, 1).map((n) => [JSON.parse("{"), n]);
    await expect(failing.groupByKey().count()).rejects.toThrow("JSON");
    expect(heard()).toBe("job count, start shuffleMap, end shuffleMap, failed");

    listen("stageStart", () => sc.cancelAllJobs());
    await expect(sc.range(0, 1e15).count()).rejects.toThrow("cancelled");
    expect(heard()).toBe("job count, start result, end result, cancelled");
  });

  test("stop at off", async () => {
    const listener = vi.fn();
    await sc.on("jobEnd", listener).range(0, 1).count();
    await sc.off("jobEnd", listener).range(0, 1).count();
    expect(listener).toHaveBeenCalledTimes(1);
  });

  test("a listener that throws or rejects is reported, and harms neither the job nor the next listener", async () => {
    const logged = vi.spyOn(console, "error").mockImplementation(() => {});
    onTestFinished(() => logged.mockRestore());
    listen("taskEnd", () => JSON.parse("{"));
    listen("jobStart", async () => JSON.parse("{"));
    const heard = recordEvents();
    expect(await sc.range(0, 5, 1, 1).count()).toBe(5);
    expect(heard()).toBe("job count, start result, task, end result, succeeded");
    expect(logged.mock.calls.map(([text]) => text).sort()).toEqual([
      "rdd-ts: a listener for jobStart threw",
      "rdd-ts: a listener for taskEnd threw",
    ]);
  });
});

test("an unknown event or a missing listener is refused", () => {
  const sc = contextOn("inline");
  expect(() => sc.on("done", () => {})).toThrow(/on at .*events.test.ts:\d+: the event must be one of "jobStart"/);
  expect(() => sc.on("jobEnd")).toThrow("the listener must be a function");
});

test("console.log shows an RDD on one line, even if its files are missing", () => {
  const sc = contextOn("inline");
  const rdd = sc.parallelize([[1, 2]]).partitionBy(new HashPartitioner(3));
  expect(inspect(rdd.setName("my\npairs").cache())).toMatch(
    /^my pairs ShuffledRDD\[\d+\] at partitionBy at events.test.ts:\d+ \(3 partitions, HashPartitioner\(3\), MEMORY_ONLY\)$/,
  );
  expect(`${rdd}`).toBe(inspect(rdd));
  expect(inspect(sc.textFile("no/such/*.txt"))).toMatch(/RDD\[\d+\] at textFile at events.test.ts:\d+$/);
});
