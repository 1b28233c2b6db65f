import { join } from "node:path";
import { Context, HashPartitioner, Partitioner, perWorker } from "rdd-ts";
import { afterEach, expect, it } from "vitest";
import { expectBlamed, rejectionOf, thrownBy } from "../support/call-sites.js";
import { contextOn, onEveryExecutor } from "../support/executors.js";
import { newFolder } from "../support/scratch.js";

const FILE = import.meta.filename;

class Always extends Partitioner {
  numPartitions = 2;
  constructor(answer) {
    super();
    this.answer = answer;
  }
  getPartition() {
    return this.answer;
  }
}

onEveryExecutor("bad input", (sc) => {
  const numbers = sc.parallelize([41], 1);
  const pairs = sc.parallelize([["k", 41]], 1);
  const missing = join(newFolder(), "missing.txt");
  const stranger = contextOn("inline", { defaultParallelism: 3 }).range(0, 1);
  const add = (a, b) => a + b;

  afterEach(async () => expect(await pairs.reduceByKey(add).collect()).toEqual([["k", 41]]));

  it.each([
    ["Context", "'locale'", () => new Context({ master: "locale" })],
    ["Context", "'threads'", () => new Context({ threads: 2 })],
    ["Context", "'lots'", () => new Context({ memory: "lots" })],
    ["HashPartitioner", "-1", () => new HashPartitioner(-1)],
    ["perWorker", "is 7", () => perWorker(7)],
    ["parallelize", "is 7", () => sc.parallelize(7)],
    ["makeRDD", "is 0", () => sc.makeRDD([1], 0)],
    ["range", "is 1.5", () => sc.range(0, 1.5)],
    ["range", "step must not be 0", () => sc.range(0, 1, 0)],
    ["textFile", "is 7", () => sc.textFile(7)],
    ["textFile", "klingon", () => sc.textFile(missing, { encoding: "klingon" })],
    ["csvFile", "'headers'", () => sc.csvFile(missing, { headers: true })],
    ["accumulator", "'0'", () => sc.accumulator("0")],
    ["add", "'1'", () => sc.accumulator(0).add("1")],
    ["map", "'name'", () => numbers.map("name")],
    ["filter", "undefined", () => numbers.filter()],
    ["mapPartitions", "'preserves'", () => numbers.mapPartitions((rows) => rows, { preserves: true })],
    ["union", "[ 1 ]", () => numbers.union([1])],
    ["union", "different contexts", () => numbers.union(stranger)],
    ["partitionBy", "is 4", () => pairs.partitionBy(4)],
    ["reduceByKey", "is 0", () => pairs.reduceByKey(add, 0)],
    ["combineByKey", "mergeCombiners", () => pairs.combineByKey(add, add)],
    ["groupByKey", "'4'", () => pairs.groupByKey("4")],
    ["cogroup", "undefined", () => pairs.cogroup()],
    ["join", "null", () => pairs.join(null)],
    ["setName", "is 7", () => numbers.setName(7)],
    ["take", "is -1", () => numbers.take(-1)],
    ["reduce", "is 7", () => numbers.reduce(7)],
    ["collect", "'timeout'", () => numbers.collect({ timeout: 1 })],
    ["count", "'soon'", () => numbers.count({ signal: "soon" })],
  ])("%s throws at the call, naming %s", (operator, value, call) => {
    const error = thrownBy(call);
    expectBlamed(error, operator, FILE);
    expect(error.message).toContain(value);
  });

  it.each([
    ["mapValues", "is 41", "RDD_NOT_A_PAIR", () => numbers.mapValues(String)],
    ["keys", "[ 1, 2, 3 ]", "RDD_NOT_A_PAIR", () => numbers.map(() => [1, 2, 3]).keys()],
    ["values", "'ab'", "RDD_NOT_A_PAIR", () => numbers.map(() => "ab").values()],
    ["reduceByKey", "is 41", "RDD_NOT_A_PAIR", () => numbers.reduceByKey(add)],
    ["groupByKey", "is null", "RDD_NOT_A_PAIR", () => numbers.map(() => null).groupByKey()],
    ["join", "is 41", "RDD_NOT_A_PAIR", () => pairs.join(numbers)],
    ["partitionBy", "'k' in partition 2", "RDD_BAD_PARTITION", () => pairs.partitionBy(new Always(2))],
    ["groupByKey", "'k' in partition -1", "RDD_BAD_PARTITION", () => pairs.groupByKey(new Always(-1))],
    ["join", "'k' in partition 0.5", "RDD_BAD_PARTITION", () => pairs.join(pairs, new Always(0.5))],
    ["cogroup", "'k' in partition '1'", "RDD_BAD_PARTITION", () => pairs.cogroup(pairs, new Always("1"))],
    ["flatMap", "gave 41", "RDD_NOT_ITERABLE", () => numbers.flatMap(Number)],
    ["mapPartitions", "returned 7", "RDD_NOT_ITERABLE", () => numbers.mapPartitions(() => 7)],
    ["filter", "mapAsync", "RDD_PROMISE", () => numbers.filter(async () => false)],
    ["flatMap", "mapAsync", "RDD_PROMISE", () => numbers.flatMap(async () => [])],
    ["parallelize", "WeakMap", "RDD_CANNOT_ENCODE", () => sc.parallelize([new WeakMap()])],
    ["groupByKey", "WeakMap", "RDD_CANNOT_ENCODE", () => pairs.mapValues(() => new WeakMap()).groupByKey()],
    ["collect", "WeakMap", "RDD_CANNOT_ENCODE", () => numbers.map(() => new WeakMap())],
    ["textFile", "missing.txt", expect.any(String), () => sc.textFile(missing).keyBy(String).groupByKey()],
    ["csvFile", "missing.txt", expect.any(String), () => sc.csvFile(missing)],
  ])("%s rejects the action, naming %s", async (operator, value, code, build) => {
    const error = await rejectionOf(build().collect());
    expectBlamed(error, operator, FILE);
    expect(error.message).toContain(value);
    expect(error.message).not.toContain("tried");
    expect(error.code).toEqual(code);
  });

  it("collectAsMap rejects a row that is no pair", async () => {
    const error = await rejectionOf(numbers.collectAsMap());
    expectBlamed(error, "collectAsMap", FILE);
    expect(error.message).toContain("is 41");
  });

  it("reduce rejects an empty RDD", async () => {
    const error = await rejectionOf(sc.parallelize([]).reduce(add));
    expectBlamed(error, "reduce", FILE);
    expect(error.code).toBe("RDD_EMPTY");
  });

  it("refuses a captured RDD or context before any task", () => {
    const error = thrownBy(() => numbers.map(() => pairs.count()));
    expectBlamed(error, "map", FILE);
    for (const word of ["pairs", "join", "broadcast"]) expect(error.message).toContain(word);
    expect(thrownBy(() => numbers.map((n) => sc.range(0, n))).message).toContain("the context");
  });
});
