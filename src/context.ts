import { inspect } from "node:util";
import type { Accumulator } from "./broadcast/accumulator.js";
import type { Broadcast } from "./broadcast/broadcast.js";
import { DRIVER_ONLY } from "./closure/handles.js";
import { ClosureExecutor, type ClosureSettings } from "./executor/closure-executor.js";
import { LocalExecutor } from "./executor/local/local-executor.js";
import { SparkExecutor } from "./executor/spark/spark-executor.js";
import type { Node } from "./graph/node.js";
import { type ContextOptions, resolveOptions, type Settings } from "./options.js";
import { runJob } from "./rdd/actions/run-job.js";
import { skippable } from "./rdd/arguments.js";
import { Call, type Engine, stayWarning } from "./rdd/call.js";
import { newEngine } from "./rdd/engine.js";
import { type BinaryFileOptions, binaryFiles, binaryRecords } from "./rdd/files/binary.js";
import { type CsvFileOptions, type CsvRow, type CsvTypes, csvFile } from "./rdd/files/csv.js";
import { type JsonFileOptions, jsonFile } from "./rdd/files/json.js";
import { type JsonlFileOptions, jsonlFile } from "./rdd/files/jsonl.js";
import { type ObjectFileOptions, objectFile } from "./rdd/files/objects.js";
import { type ParquetFileOptions, parquetFile } from "./rdd/files/parquet.js";
import type { Paths, TextFileOptions } from "./rdd/files/sources.js";
import { textFile } from "./rdd/files/text.js";
import { wholeTextFiles } from "./rdd/files/whole-text.js";
import * as sources from "./rdd/memory-sources.js";
import { RDD } from "./rdd/rdd.js";
import { startSetup } from "./rdd/setup.js";
import * as accumulators from "./rdd/shared-values/accumulators.js";
import { broadcastValue } from "./rdd/shared-values/broadcasts.js";
import { union } from "./rdd/transformations/union.js";
import type { ActionOptions, Row } from "./rdd/types.js";
import { type ContextEvents, EVENT_NAMES } from "./report/events.js";
import { Monitor } from "./report/monitor.js";
import { writeReport } from "./report/write-report.js";
import type { JobRecord } from "./scheduler/records/job-record.js";
import { Scheduler } from "./scheduler/scheduler.js";
import { ignoredSparkConf } from "./spark-conf.js";
import type { ScratchFolder } from "./storage/scratch-folder.js";
import { callSite } from "./support/call-site.js";
import { aFunction, aString, type Check, oneOf } from "./support/checks.js";

/** The build puts it in. */
declare const PACKAGE_VERSION: string;

const anEvent: Check = oneOf(...EVENT_NAMES);
const aList: Check = { expects: "an array of RDDs", test: Array.isArray };

/**
 * Where every program starts: it makes RDDs and runs their jobs. An idle context never holds the process open, and
 * cleans up at exit.
 * @example
 * const own = new Context({ master: "local[2]" });
 * await own.parallelize([1, 2, 3]).map((n) => n * n).collect(); // [1, 4, 9]
 * await own.stop();
 * @group Context
 */
export class Context {
  readonly #settings: Settings;
  readonly #scheduler: Scheduler;
  readonly #monitor: Monitor;
  readonly #engine: Engine;
  readonly #folders = new Map<string, ScratchFolder>();

  /** Starts the workers, so that they are ready by the first action. */
  constructor(options?: ContextOptions) {
    const site = callSite("Context", 1);
    const settings = resolveOptions(site, options);
    const closures: ClosureSettings = {
      setup: settings.setup && startSetup(settings.setup, site, settings.isInline),
      warnOfStay:
        settings.stayingClosures === "warn" ? (at, problem) => this.#engine.warn(stayWarning(at, problem)) : undefined,
    };
    this.#settings = settings;
    this.#monitor = new Monitor(settings);
    this.#scheduler = new Scheduler(
      new ClosureExecutor(
        (owner) => (settings.isCluster ? new SparkExecutor(settings) : new LocalExecutor(settings, owner)),
        closures,
      ),
      settings,
      this.#monitor,
    );
    this.#engine = newEngine(this, this.#scheduler, settings, this.#folders);
    for (const problem of ignoredSparkConf({ ...options }, settings)) this.#engine.warn(problem);
  }

  /**
   * The version of rdd-ts, also on a Spark cluster.
   * @group Context
   */
  get version(): string {
    return PACKAGE_VERSION;
  }

  /**
   * Whether {@link stop} has been called.
   * @group Context
   */
  get isStopped(): boolean {
    return this.#scheduler.isStopped;
  }

  /**
   * Where tasks run, such as `"local[*]"`.
   * @group Context
   */
  get master(): string {
    return this.#settings.master;
  }

  /**
   * How many partitions a source has when it is given no count.
   * @group Context
   */
  get defaultParallelism(): number {
    return this.#settings.parallelism;
  }

  /**
   * What the latest action to finish did: its stages, which of them were skipped, and the bytes that they shuffled.
   * @example
   * await sc.parallelize([["a", 1], ["a", 2]]).groupByKey().count();
   * sc.lastJob?.stages.map((stage) => stage.kind); // ["shuffleMap", "result"]
   * @group What ran
   */
  get lastJob(): JobRecord | undefined {
    return this.#monitor.lastJob;
  }

  /**
   * Labels the jobs that the calling code starts from now on: in {@link lastJob}, in the report and in Spark's UI. `null`
   * removes the label. It follows the caller across `await`, so async functions that run side by side each keep their own.
   * @example
   * sc.setJobDescription("Count the users");
   * await sc.range(0, 3).count();
   * sc.lastJob?.description; // "Count the users"
   * @group What ran
   */
  setJobDescription(description: string | null | undefined): void {
    const call = this.#call("setJobDescription");
    this.#scheduler.describeJobs(call.check("the description", description ?? "", aString) || undefined);
  }

  /**
   * Writes one HTML file, which works offline, about the latest 50 jobs that have ended: each one's graph, tasks by worker,
   * partition sizes, shuffle and spill bytes, joins, advice and error. It replaces any such file, and works after {@link stop}.
   * @example
   * await sc.parallelize([["a", 1], ["a", 2]]).groupByKey().count();
   * await sc.writeReport("run.html");
   * @group What ran
   */
  writeReport(path: string | URL): Promise<void> {
    return writeReport(this.#call("writeReport").site, path, this.master, this.#monitor.history);
  }

  /**
   * Calls `listener` at each such event of this context's jobs.
   * @example
   * const names: string[] = [];
   * sc.on("stageStart", ({ stage }) => names.push(stage.kind));
   * await sc.parallelize([["a", 1]]).groupByKey().count();
   * names; // ["shuffleMap", "result"]
   * @group What ran
   */
  on<Name extends keyof ContextEvents>(event: Name, listener: (event: ContextEvents[Name]) => void): this {
    const call = this.#call("on");
    this.#monitor.listeners
      .of(call.check("the event", event, anEvent))
      .add(call.check("the listener", listener, aFunction));
    return this;
  }

  /**
   * Removes a listener that {@link on} added.
   * @group What ran
   */
  off<Name extends keyof ContextEvents>(event: Name, listener: (event: ContextEvents[Name]) => void): this {
    this.#monitor.listeners.of(this.#call("off").check("the event", event, anEvent)).delete(listener);
    return this;
  }

  /**
   * An RDD of some items, cut into `numSlices` runs. The items are copied at the call.
   * @example
   * await sc.parallelize([1, 2, 3, 4], 2).glom().collect(); // [[1, 2], [3, 4]]
   * @group Sources
   */
  parallelize<T extends Row>(items: Iterable<T>, numSlices?: number): RDD<T> {
    return this.#wrap(sources.parallelize(this.#source("parallelize"), items, numSlices));
  }

  /**
   * Spark's other name for {@link parallelize}.
   * @example
   * await sc.makeRDD(["a", "b"]).count(); // 2
   * @group Sources
   */
  makeRDD<T extends Row>(items: Iterable<T>, numSlices?: number): RDD<T> {
    return this.#wrap(sources.parallelize(this.#source("makeRDD"), items, numSlices));
  }

  /**
   * The whole numbers from `start` up to, but not including, `end`. The workers count them: no array is made.
   * @example
   * await sc.range(0, 10, 3).collect(); // [0, 3, 6, 9]
   * @group Sources
   */
  range(start: number, end: number, step = 1, numSlices?: number): RDD<number> {
    return this.#wrap(sources.range(this.#source("range"), start, end, step, numSlices));
  }

  /**
   * An RDD with no rows and no partitions.
   * @example
   * await sc.emptyRDD<number>().union(sc.range(0, 2)).collect(); // [0, 1]
   * @group Sources
   */
  emptyRDD<T = never>(): RDD<T> {
    return this.#wrap(this.#source("emptyRDD").node(sources.EMPTY));
  }

  /**
   * All the rows of some RDDs. No shuffle. If they share a partitioner, the result has it too.
   * @example
   * await sc.union([sc.range(0, 2), sc.range(5, 7)]).collect(); // [0, 1, 5, 6]
   * @group Sources
   */
  union<T>(rdds: readonly RDD<T>[]): RDD<T> {
    const call = this.#call("union");
    return this.#wrap(
      union(
        call,
        call.check("the argument", rdds, aList).map((rdd) => RDD.nodeOf(call, rdd)),
      ),
    );
  }

  /**
   * The lines of some text files, without their line ends. Large files are split by bytes, and streamed by the workers.
   * @param options - or just the least number of partitions
   * @example
   * await sc.textFile("logs/*.log").filter((line) => line.includes("ERROR")).count();
   * @group Sources
   */
  textFile(path: Paths, options?: number | TextFileOptions): RDD<string> {
    return this.#wrap(textFile(this.#source("textFile"), path, options));
  }

  /**
   * The rows of some CSV files: objects named by the header, or arrays with `header: false`. Fields are strings
   * unless `types` says otherwise. Each file's delimiter is found from its first lines. Large files are split.
   * @param options - or just the least number of partitions
   * @example
   * await sc.csvFile("users.csv").map((user) => user.country).take(1); // ["UK"]
   * @group Sources
   */
  csvFile(path: Paths, options: CsvFileOptions & { readonly header: false }): RDD<string[]>;
  csvFile<const Types extends CsvTypes>(
    path: Paths,
    options: CsvFileOptions & { readonly types: Types },
  ): RDD<CsvRow<Types>>;
  csvFile(path: Paths, options?: number | CsvFileOptions): RDD<Record<string, string>>;
  csvFile(path: Paths, options?: number | CsvFileOptions): RDD<unknown> {
    return this.#wrap(csvFile(this.#source("csvFile"), path, options));
  }

  /**
   * The values of some JSON Lines files, one a line. An integer past 2^53 becomes a `bigint`. Large files are split.
   * @typeParam T - what you know the rows to be; it is not checked
   * @param options - or just the least number of partitions
   * @example
   * await sc.jsonlFile<{ kind: string }>("events.jsonl").map((event) => event.kind).take(1); // ["click"]
   * @group Sources
   */
  jsonlFile<T = unknown>(path: Paths, options?: number | JsonlFileOptions): RDD<T> {
    return this.#wrap(jsonlFile(this.#source("jsonlFile"), path, options));
  }

  /**
   * The items of the JSON array in each file, or of the array at `path`. A file of any size is streamed, by one task. An
   * integer past 2^53 becomes a `bigint`. `T` is not checked.
   * @param options - or just the number of partitions to aim for
   * @group Sources
   * @example
   * await sc.parallelize(['{"features": [{"id": 1}, {"id": 2}]}']).saveAsTextFile("map.json", { singleFile: true });
   * await sc.jsonFile("map.json", { path: "features" }).collect(); // [{ id: 1 }, { id: 2 }]
   */
  jsonFile<T = unknown>(path: Paths, options?: number | JsonFileOptions): RDD<T> {
    return this.#wrap(jsonFile(this.#source("jsonFile"), path, options));
  }

  /**
   * Each file as one pair of its absolute path and its bytes, as they are stored. Small files share partitions, and none is split.
   * @param options - or just the number of partitions to aim for
   * @group Sources
   * @example
   * await sc.binaryFiles("logs").mapValues((bytes) => bytes.length).count(); // 1
   */
  binaryFiles(path: Paths, options?: number | BinaryFileOptions): RDD<[string, Uint8Array]> {
    return this.#wrap(binaryFiles(this.#source("binaryFiles"), path, options));
  }

  /**
   * The records of some files in which each has `recordLength` bytes. Large files are split, and one that ends in the middle
   * of a record is refused.
   * @param options - or just the number of partitions to aim for
   * @group Sources
   * @example
   * await sc.parallelize(["ab", "cd"]).saveAsTextFile("records", { singleFile: true });
   * await sc.binaryRecords("records", 3).map((bytes) => bytes[0]).collect(); // [97, 99]
   */
  binaryRecords(path: Paths, recordLength: number, options?: number | BinaryFileOptions): RDD<Uint8Array> {
    return this.#wrap(binaryRecords(this.#source("binaryRecords"), path, recordLength, options));
  }

  /**
   * Each file as one pair of its absolute path and its text. Small files share partitions, and none is split.
   * @param options - or just the number of partitions to aim for
   * @example
   * await sc.wholeTextFiles("logs").mapValues((text) => text.length).count(); // 1
   * @group Sources
   */
  wholeTextFiles(path: Paths, options?: number | TextFileOptions): RDD<[string, string]> {
    return this.#wrap(wholeTextFiles(this.#source("wholeTextFiles"), path, options));
  }

  /**
   * The rows that {@link RDD.saveAsObjectFile} wrote, in order and with no partitioner. `T` is not checked. A file holds no
   * code, so instances that another process saved need the option `classes`.
   * @param options - or just the number of partitions to aim for
   * @example
   * await sc.parallelize([["a", 1n]]).saveAsObjectFile("totals");
   * await sc.objectFile<[string, bigint]>("totals").collect(); // [["a", 1n]]
   * @group Sources
   */
  objectFile<T = unknown>(path: Paths, options?: number | ObjectFileOptions): RDD<T> {
    return this.#wrap(objectFile(this.#source("objectFile"), path, options));
  }

  /**
   * The rows of some Parquet files as objects, with a partition for each row group. A 64-bit integer is a `bigint`, and a
   * date or timestamp is a `Date`, rounded down to the millisecond.
   * @typeParam T - the type that you expect of a row, which is not checked
   * @example
   * await sc.parallelize([{ id: 1n, name: "Ada" }]).saveAsParquet("people");
   * await sc.parquetFile<{ id: bigint }>("people", { columns: ["id"] }).collect(); // [{ id: 1n }]
   * @group Sources
   */
  parquetFile<T extends object = Record<string, unknown>>(
    path: Paths,
    options?: number | ParquetFileOptions<NoInfer<keyof T & string>>,
  ): RDD<T> {
    return this.#wrap(parquetFile(this.#source("parquetFile"), path, options));
  }

  /**
   * Shares a read-only value with every task. It is encoded once, now, and decoded once on each worker, whereas a
   * captured variable travels again with each stage.
   * @example
   * const names = sc.broadcast(new Map([[1, "one"]]));
   * await sc.parallelize([1]).map((n) => names.value.get(n)).collect(); // ["one"]
   * @group Shared values
   */
  broadcast<T>(value: T): Broadcast<T> {
    return broadcastValue(this.#call("broadcast"), value);
  }

  /**
   * A total that tasks add to. A job counts each partition once, whatever was retried.
   * @example
   * const odd = sc.accumulator(0);
   * await sc.range(0, 10).map((n) => odd.add(n % 2)).count();
   * odd.value; // 5
   * @group Shared values
   */
  accumulator(initial?: number): Accumulator<number>;
  accumulator(initial: bigint): Accumulator<bigint>;
  /**
   * A total of any type. Each task starts from its own copy of `zero`, and `add` puts an item into its sum. On the driver,
   * `merge` joins those sums in partition order. Both may change their first argument, and must return the result. As in
   * {@link RDD.aggregate}, the zero must change no sum.
   * @example
   * const lengths = sc.accumulator(
   *   new Set<number>(),
   *   (set, word: string) => set.add(word.length),
   *   (a, b) => new Set([...a, ...b]),
   * );
   * await sc.parallelize(["a", "bc", "de"]).foreach((word) => lengths.add(word));
   * lengths.value; // new Set([1, 2])
   */
  accumulator<T, Item = T>(zero: T, add: (sum: T, item: Item) => T, merge: (a: T, b: T) => T): Accumulator<T, Item>;
  /**
   * The same, where `add` can merge two sums as well. A job fails if it turns out that it cannot.
   * @example
   * const longest = sc.accumulator(0, Math.max);
   * await sc.parallelize(["a", "bcd"]).foreach((word) => longest.add(word.length));
   * longest.value; // 3
   */
  accumulator<T>(zero: T, add: (sum: T, item: T) => T): Accumulator<T>;
  accumulator(zero?: unknown, add?: unknown, merge?: unknown): unknown {
    const call = this.#call("accumulator");
    return add === undefined && merge === undefined
      ? accumulators.numericAccumulator(call, zero)
      : accumulators.customAccumulator(call, zero, add, merge);
  }

  /**
   * A list that tasks add to, such as of the rows that they could not parse. Each item is copied as it is added, and may be
   * anything that a row can hold. A stage's items are in partition order, and all must fit in the driver's memory.
   * @example
   * const bad = sc.collectionAccumulator<string>();
   * await sc.parallelize(["1", "x", "?"]).foreach((text) => Number.isNaN(Number(text)) && bad.add(text));
   * bad.value; // ["x", "?"]
   * @group Shared values
   */
  collectionAccumulator<T = unknown>(): Accumulator<T[], T> {
    return accumulators.collectionAccumulator(this.#call("collectionAccumulator"));
  }

  /**
   * Calls `f` on each of an RDD's partitions, or only on those listed, and gives the results in that order. `f` may be async.
   * @example
   * await sc.runJob(sc.range(0, 6, 1, 3), (rows) => Math.max(...rows), [2, 0]); // [5, 1]
   * @group Context
   */
  runJob<T, U extends Row>(
    rdd: RDD<T>,
    f: (rows: IterableIterator<T>, index: number) => PromiseLike<U> | U,
    partitions?: readonly number[] | ActionOptions,
    options?: ActionOptions,
  ): Promise<U[]> {
    const call = this.#call("runJob");
    return runJob(call, RDD.nodeOf(call, rdd), f, ...skippable<readonly number[]>(partitions, options));
  }

  /**
   * The RDDs that are marked with `cache` or `persist`, by id. One that the program can no longer reach drops out in time.
   * @example
   * const squares = sc.range(0, 4).map((n) => n * n).cache();
   * for (const rdd of sc.getPersistentRDDs().values()) rdd.unpersist();
   * squares.getStorageLevel(); // undefined
   * @group Context
   */
  getPersistentRDDs(): Map<number, RDD<unknown>> {
    return new Map(this.#engine.persistent.list().map((node) => [node.id, this.#wrap(node)]));
  }

  /**
   * Stops every running job, even one whose task is in a busy loop on a worker. Their actions reject with the code
   * `RDD_CANCELLED`, and the context stays usable.
   * @example
   * const endless = sc.range(0, 1e15).count().catch((error) => error.code);
   * sc.cancelAllJobs();
   * await endless; // "RDD_CANCELLED"
   * @group Context
   */
  cancelAllJobs(): void {
    this.#scheduler.cancelAllJobs();
  }

  /**
   * Disposes `perWorker` values, ends the workers and removes the scratch files. Running jobs reject, and so do later ones.
   * Making a source throws.
   * @group Context
   */
  async stop(): Promise<void> {
    await this.#scheduler.stop();
    for (const folder of this.#folders.values()) folder.remove();
  }

  /**
   * Stops the context at the end of a block that declares it with `await using`.
   * @group Context
   */
  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  /** @internal */
  [inspect.custom](): string {
    return `Context(${this.master})`;
  }

  /** @internal */
  get [DRIVER_ONLY](): string {
    return "the context";
  }

  #call(operator: string): Call {
    return new Call(this.#engine, callSite(operator, 2));
  }

  #source(operator: string): Call {
    const call = new Call(this.#engine, callSite(operator, 2));
    this.#scheduler.refuseIfStopped(call.site);
    return call;
  }

  #wrap<T>(node: Node): RDD<T> {
    return RDD.of(this.#engine, node);
  }
}
