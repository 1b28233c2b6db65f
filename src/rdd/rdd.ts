import { DRIVER_ONLY } from "../closure/handles.js";
import type { Node } from "../graph/node.js";
import type { Partitioner } from "../partitioner/partitioner.js";
import { debugString } from "../report/debug-string.js";
import { StorageLevel } from "../storage/storage-level.js";
import { callSite } from "../support/call-site.js";
import { aString } from "../support/checks.js";
import { show } from "../support/errors.js";
import { Call, type Engine } from "./call.js";
import { type Dependency, toDependency } from "./dependencies.js";
import * as actions from "./ops/actions.js";
import * as byKey from "./ops/by-key.js";
import * as folds from "./ops/folds.js";
import * as joins from "./ops/joins.js";
import * as keeping from "./ops/keeping.js";
import { step } from "./ops/narrow.js";
import * as perPartition from "./ops/per-partition.js";
import { union } from "./ops/union.js";
import type { ActionOptions, Pair, PartitionOptions, PartitionRows, Row, ShuffleTarget } from "./types.js";

const facades = new WeakMap<Node, RDD<unknown>>();

/**
 * A resilient distributed dataset: rows of type `T`, cut into partitions that tasks compute side by side.
 *
 * Transformations, such as {@link map} and {@link join}, return a new RDD at once and compute nothing. Actions, such as
 * {@link collect}, run a job and return a promise. A row of the form `[key, value]` is a pair, and an RDD of pairs has
 * the by-key methods too. Keys compare by value.
 * @group RDD
 */
export class RDD<out T> {
  readonly #engine: Engine;
  readonly #node: Node;

  private constructor(engine: Engine, node: Node) {
    this.#engine = engine;
    this.#node = node;
  }

  // Rows

  /**
   * Replaces each row by `f(row)`. No shuffle. Drops the partitioner, since keys may change: {@link mapValues} keeps it.
   * @example
   * await sc.parallelize(["a", "b"]).map((word) => [word, 1]).collect(); // [["a", 1], ["b", 1]]
   * @group Rows
   */
  map<U extends Row>(f: (row: T) => U): RDD<U> {
    return this.#wrap(step(this.#call("map"), this.#node, "map", f));
  }

  /**
   * Replaces each row by any number of rows. No shuffle. Drops the partitioner.
   * @example
   * await sc.parallelize(["a b", "c"]).flatMap((line) => line.split(" ")).collect(); // ["a", "b", "c"]
   * @group Rows
   */
  flatMap<U extends Row>(f: (row: T) => Iterable<U>): RDD<U> {
    return this.#wrap(step(this.#call("flatMap"), this.#node, "flatMap", f));
  }

  /**
   * Keeps the rows for which `f` is truthy. A type guard narrows the rows' type. No shuffle. Keeps the partitioner.
   * @example
   * await sc.range(0, 5).filter((n) => n % 2 === 0).collect(); // [0, 2, 4]
   * @group Rows
   */
  filter<U extends T>(f: (row: T) => row is U): RDD<U>;
  filter(f: (row: T) => unknown): RDD<T>;
  filter(f: (row: T) => unknown): RDD<T> {
    return this.#wrap(step(this.#call("filter"), this.#node, "filter", f));
  }

  /**
   * Makes each row the value of a pair whose key is `f(row)`. No shuffle. Drops the partitioner.
   * @example
   * await sc.parallelize(["tea"]).keyBy((word) => word.length).collect(); // [[3, "tea"]]
   * @group Rows
   */
  keyBy<K extends Row>(f: (row: T) => K): RDD<[K, T]> {
    return this.#wrap(step(this.#call("keyBy"), this.#node, "keyBy", f));
  }

  // Partitions

  /**
   * Replaces each partition's rows by those that `f` gives. `f` may be a generator, async, or both. No shuffle. Drops
   * the partitioner, unless `preservesPartitioning` is set.
   * @example
   * await sc.range(0, 5, 1, 2).mapPartitions((rows) => [[...rows].length]).collect(); // [2, 3]
   * @group Partitions
   */
  mapPartitions<U extends Row>(f: (rows: IterableIterator<T>) => PartitionRows<U>, options?: PartitionOptions): RDD<U> {
    return this.#wrap(perPartition.mapPartitions(this.#call("mapPartitions"), this.#node, f, options));
  }

  /**
   * Makes each partition one row: the array of its rows. No shuffle. Drops the partitioner.
   * @example
   * await sc.range(0, 4, 1, 2).glom().collect(); // [[0, 1], [2, 3]]
   * @group Partitions
   */
  glom(): RDD<T[]> {
    return this.#wrap(perPartition.glom(this.#call("glom"), this.#node));
  }

  /**
   * Moves each pair to the partition that `partitioner` gives for its key. One shuffle, and sets the partitioner; an RDD
   * that already has it is returned as it is. Follow it with {@link cache} to spare later joins their shuffle.
   * @example
   * await sc.parallelize([[1, "a"], [2, "b"]]).partitionBy(new HashPartitioner(2)).keys().glom().collect(); // [[2], [1]]
   * @group Partitions
   */
  partitionBy<K, V>(this: RDD<Pair<K, V>>, partitioner: Partitioner): RDD<[K, V]> {
    return this.#wrap(byKey.partitionBy(this.#call("partitionBy"), this.#node, partitioner));
  }

  // Two RDDs

  /**
   * The rows of both RDDs, duplicates included. No shuffle. Keeps the partitioner if both have the same one, and
   * otherwise has the partitions of both.
   * @example
   * await sc.range(0, 2).union(sc.range(1, 3)).collect(); // [0, 1, 1, 2]
   * @group Two RDDs
   */
  union<U>(other: RDD<U>): RDD<T | U> {
    const call = this.#call("union");
    return this.#wrap(union(call, [this.#node, RDD.nodeOf(call, other)]));
  }

  // Pairs

  /**
   * The key of each pair. No shuffle. Drops the partitioner.
   * @example
   * await sc.parallelize([["a", 1], ["b", 2]]).keys().collect(); // ["a", "b"]
   * @group Pairs
   */
  keys<K>(this: RDD<Pair<K>>): RDD<K> {
    return this.#wrap(step(this.#call("keys"), this.#node, "keys"));
  }

  /**
   * The value of each pair. No shuffle. Drops the partitioner.
   * @example
   * await sc.parallelize([["a", 1], ["b", 2]]).values().collect(); // [1, 2]
   * @group Pairs
   */
  values<V>(this: RDD<Pair<unknown, V>>): RDD<V> {
    return this.#wrap(step(this.#call("values"), this.#node, "values"));
  }

  /**
   * Replaces each pair's value by `f(value)`. No shuffle. Keeps the partitioner.
   * @example
   * await sc.parallelize([["a", 1]]).mapValues((n) => n + 1).collect(); // [["a", 2]]
   * @group Pairs
   */
  mapValues<K, V, U>(this: RDD<Pair<K, V>>, f: (value: V) => U): RDD<[K, U]> {
    return this.#wrap(step(this.#call("mapValues"), this.#node, "mapValues", f));
  }

  /**
   * Replaces each pair by one pair for each item of `f(value)`. No shuffle. Keeps the partitioner.
   * @example
   * await sc.parallelize([["a", "x y"]]).flatMapValues((text) => text.split(" ")).collect(); // [["a", "x"], ["a", "y"]]
   * @group Pairs
   */
  flatMapValues<K, V, U>(this: RDD<Pair<K, V>>, f: (value: V) => Iterable<U>): RDD<[K, U]> {
    return this.#wrap(step(this.#call("flatMapValues"), this.#node, "flatMapValues", f));
  }

  // By key

  /**
   * Merges each key's values with `f`, which must be associative and commutative. One shuffle of one row for each key of
   * each partition, or none if the RDD already has the partitioner. Sets the partitioner.
   * @example
   * await sc.parallelize([["a", 1], ["a", 2]]).reduceByKey((x, y) => x + y).collect(); // [["a", 3]]
   * @group By key
   */
  reduceByKey<K, V>(this: RDD<Pair<K, V>>, f: (a: V, b: V) => V, partitioning?: ShuffleTarget): RDD<[K, V]> {
    return this.#wrap(byKey.reduceByKey(this.#call("reduceByKey"), this.#node, f, partitioning));
  }

  /**
   * Like {@link reduceByKey}, in cost and partitioner too, but each key of each partition starts from its own copy of
   * `zero`.
   * @example
   * await sc.parallelize([["a", 2], ["a", 3]]).foldByKey(1, (x, y) => x * y).collect(); // [["a", 6]]
   * @group By key
   */
  foldByKey<K, V>(this: RDD<Pair<K, V>>, zero: V, f: (a: V, b: V) => V, partitioning?: ShuffleTarget): RDD<[K, V]> {
    return this.#wrap(byKey.aggregateByKey(this.#call("foldByKey"), this.#node, zero, f, f, partitioning));
  }

  /**
   * Folds each key's values into a result of another type: `seq` adds a value to a partition's own copy of `zero`, and
   * `comb` merges two results. Both may change their first argument. Costs what {@link reduceByKey} does, and sets the
   * partitioner.
   * @example
   * const visits = sc.parallelize([["ada", "/a"], ["ada", "/bc"]]);
   * await visits.aggregateByKey(0, (sum, page) => sum + page.length, (x, y) => x + y).collect(); // [["ada", 5]]
   * @group By key
   */
  aggregateByKey<K, V, U>(
    this: RDD<Pair<K, V>>,
    zero: U,
    seq: (result: U, value: V) => U,
    comb: (a: U, b: U) => U,
    partitioning?: ShuffleTarget,
  ): RDD<[K, U]> {
    return this.#wrap(byKey.aggregateByKey(this.#call("aggregateByKey"), this.#node, zero, seq, comb, partitioning));
  }

  /**
   * The general fold by key. In each partition, a key's first value goes through `createCombiner` and the others through
   * `mergeValue`; after the shuffle, `mergeCombiners` joins the partitions' results. Costs what {@link reduceByKey} does,
   * and sets the partitioner.
   * @example
   * const marks = sc.parallelize([["ada", 4], ["ada", 6]]);
   * const totals = marks.combineByKey(
   *   (mark) => ({ sum: mark, count: 1 }),
   *   (total, mark) => ({ sum: total.sum + mark, count: total.count + 1 }),
   *   (a, b) => ({ sum: a.sum + b.sum, count: a.count + b.count }),
   * );
   * await totals.mapValues(({ sum, count }) => sum / count).collect(); // [["ada", 5]]
   * @group By key
   */
  combineByKey<K, V, C>(
    this: RDD<Pair<K, V>>,
    createCombiner: (value: V) => C,
    mergeValue: (combiner: C, value: V) => C,
    mergeCombiners: (a: C, b: C) => C,
    partitioning?: ShuffleTarget,
  ): RDD<[K, C]> {
    const functions = [createCombiner, mergeValue, mergeCombiners];
    return this.#wrap(byKey.combineByKey(this.#call("combineByKey"), this.#node, functions, partitioning));
  }

  /**
   * Gathers each key's values into an array. One shuffle of every row, or none if the RDD already has the partitioner;
   * for a total, {@link reduceByKey} moves far less. Sets the partitioner.
   * @example
   * await sc.parallelize([["a", 1], ["a", 2]]).groupByKey().collect(); // [["a", [1, 2]]]
   * @group By key
   */
  groupByKey<K, V>(this: RDD<Pair<K, V>>, partitioning?: ShuffleTarget): RDD<[K, V[]]> {
    return this.#wrap(byKey.groupByKey(this.#call("groupByKey"), this.#node, partitioning));
  }

  /**
   * For each key of any input, an array of its values from each input. Takes any number of RDDs, and then a count or a
   * partitioner. Shuffles each input that does not already have the partitioner. Sets the partitioner.
   * @example
   * await sc.parallelize([[1, "a"], [1, "b"]]).cogroup(sc.parallelize([[1, true]])).collect(); // [[1, [["a", "b"], [true]]]]
   * @group By key
   */
  cogroup<K, V, Others extends readonly RDD<Pair<NoInfer<K>>>[]>(
    this: RDD<Pair<K, V>>,
    ...others: Others
  ): RDD<[K, [V[], ...Groups<Others>]]>;
  cogroup<K, V, Others extends readonly RDD<Pair<NoInfer<K>>>[]>(
    this: RDD<Pair<K, V>>,
    ...others: [...Others, partitioning: ShuffleTarget | undefined]
  ): RDD<[K, [V[], ...Groups<Others>]]>;
  cogroup(...others: unknown[]): RDD<unknown> {
    return this.#cogroup(this.#call("cogroup"), others);
  }

  // Joins

  /**
   * Pairs up the values whose keys match. Shuffles each side that does not already have the partitioner, so two sides
   * that share one are joined where they lie. Sets the partitioner.
   * @example
   * await sc.parallelize([[7, "tea"], [8, "jam"]]).join(sc.parallelize([[7, "Ada"]])).collect(); // [[7, ["tea", "Ada"]]]
   * @group Joins
   */
  join<K, V, W>(this: RDD<Pair<K, V>>, other: RDD<Pair<K, W>>, how?: ShuffleTarget): RDD<[K, [V, W]]> {
    const call = this.#call("join");
    return this.#wrap(joins.join(call, this.#node, RDD.nodeOf(call, other), "inner", how));
  }

  /**
   * Like {@link join}, in cost and partitioner too, but a left row with no match is kept, beside `undefined`.
   * @example
   * await sc.parallelize([[8, "jam"]]).leftOuterJoin(sc.parallelize([[7, "Ada"]])).collect(); // [[8, ["jam", undefined]]]
   * @group Joins
   */
  leftOuterJoin<K, V, W>(
    this: RDD<Pair<K, V>>,
    other: RDD<Pair<K, W>>,
    how?: ShuffleTarget,
  ): RDD<[K, [V, W | undefined]]> {
    const call = this.#call("leftOuterJoin");
    return this.#wrap(joins.join(call, this.#node, RDD.nodeOf(call, other), "leftOuter", how));
  }

  /**
   * Like {@link join}, in cost and partitioner too, but a right row with no match is kept, beside `undefined`.
   * @example
   * await sc.parallelize([[8, "jam"]]).rightOuterJoin(sc.parallelize([[7, "Ada"]])).collect(); // [[7, [undefined, "Ada"]]]
   * @group Joins
   */
  rightOuterJoin<K, V, W>(
    this: RDD<Pair<K, V>>,
    other: RDD<Pair<K, W>>,
    how?: ShuffleTarget,
  ): RDD<[K, [V | undefined, W]]> {
    const call = this.#call("rightOuterJoin");
    return this.#wrap(joins.join(call, this.#node, RDD.nodeOf(call, other), "rightOuter", how));
  }

  /**
   * Like {@link join}, in cost and partitioner too, but a row of either side with no match is kept, beside `undefined`.
   * @example
   * const both = sc.parallelize([[8, "jam"]]).fullOuterJoin(sc.parallelize([[7, "Ada"]]), 2);
   * await both.collect(); // [[8, ["jam", undefined]], [7, [undefined, "Ada"]]]
   * @group Joins
   */
  fullOuterJoin<K, V, W>(
    this: RDD<Pair<K, V>>,
    other: RDD<Pair<K, W>>,
    how?: ShuffleTarget,
  ): RDD<[K, [V | undefined, W | undefined]]> {
    const call = this.#call("fullOuterJoin");
    return this.#wrap(joins.join(call, this.#node, RDD.nodeOf(call, other), "fullOuter", how));
  }

  // Actions

  /**
   * Brings every row to the driver, in partition order.
   * @example
   * await sc.range(0, 3).collect(); // [0, 1, 2]
   * @group Actions
   */
  collect(options?: ActionOptions): Promise<T[]> {
    return actions.collect(this.#call("collect"), this.#node, options);
  }

  /**
   * Brings every pair to the driver as a `Map` whose lookups compare keys by value. A key's last value wins.
   * @example
   * (await sc.parallelize([[[1, 2], "a"]]).collectAsMap()).get([1, 2]); // "a"
   * @group Actions
   */
  collectAsMap<K, V>(this: RDD<Pair<K, V>>, options?: ActionOptions): Promise<Map<K, V>> {
    return actions.collectAsMap(this.#call("collectAsMap"), this.#node, options);
  }

  /**
   * The number of rows.
   * @example
   * await sc.range(0, 100).count(); // 100
   * @group Actions
   */
  count(options?: ActionOptions): Promise<number> {
    return actions.count(this.#call("count"), this.#node, options);
  }

  /**
   * The first `count` rows. It starts with one partition, and computes no more partitions or rows than it needs.
   * @example
   * await sc.range(0, 1e12).take(2); // [0, 1]
   * @group Actions
   */
  take(count: number, options?: ActionOptions): Promise<T[]> {
    return actions.take(this.#call("take"), this.#node, count, options);
  }

  // Folds

  /**
   * Merges all rows with `f`, which must be associative. Each task merges its partition, and the driver their results.
   * Rejects if there are no rows.
   * @example
   * await sc.range(1, 5).reduce((a, b) => a * b); // 24
   * @group Folds
   */
  reduce(f: (a: T, b: T) => T, options?: ActionOptions): Promise<T> {
    return folds.reduce(this.#call("reduce"), this.#node, f, options);
  }

  // Keeping

  /**
   * Keeps each partition in memory once a job has computed it, so that later jobs start from there. Returns this RDD.
   * @example
   * const squares = sc.range(0, 4).map((n) => n * n).cache();
   * await squares.count(); // 4
   * await squares.collect(); // [0, 1, 4, 9]
   * @group Keeping
   */
  cache(): this {
    keeping.persist(this.#call("cache"), this.#node, StorageLevel.MEMORY_ONLY);
    return this;
  }

  /**
   * Drops the kept partitions, and stops keeping them. Returns this RDD.
   * @example
   * sc.range(0, 4).cache().unpersist().getStorageLevel(); // undefined
   * @group Keeping
   */
  unpersist(): this {
    keeping.unpersist(this.#engine, this.#node);
    return this;
  }

  /**
   * Where this RDD is kept, or `undefined` if it is not.
   * @example
   * sc.range(0, 4).cache().getStorageLevel(); // "MEMORY_ONLY"
   * @group Keeping
   */
  getStorageLevel(): StorageLevel | undefined {
    return this.#node.storageLevel;
  }

  // Lineage

  /**
   * The number that `toDebugString` shows for this RDD.
   * @group Lineage
   */
  get id(): number {
    return this.#node.id;
  }

  /**
   * What {@link setName} set. A file source is named after its path.
   * @group Lineage
   */
  get name(): string | undefined {
    return this.#node.name;
  }

  /**
   * What placed this RDD's pairs, or `undefined` if that is not known.
   * @group Lineage
   */
  get partitioner(): Partitioner | undefined {
    return this.#node.partitioner;
  }

  /**
   * How this RDD reads each of its parents. As in Spark, some operators make inner RDDs, which show here.
   * @example
   * sc.parallelize([["a", 1]]).groupByKey().dependencies[0] instanceof ShuffleDependency; // true
   * @group Lineage
   */
  get dependencies(): Dependency<RDD<unknown>>[] {
    return this.#node.edges.map((edge) => toDependency(edge, (node) => this.#wrap(node)));
  }

  /**
   * The number of partitions. Runs no job, though it may list a source's files.
   * @example
   * sc.range(0, 100, 1, 4).getNumPartitions(); // 4
   * @group Lineage
   */
  getNumPartitions(): number {
    return this.#node.partitions;
  }

  /**
   * Names this RDD in lineages. Returns this RDD.
   * @example
   * sc.range(0, 4).setName("ids").name; // "ids"
   * @group Lineage
   */
  setName(name: string): this {
    this.#node.name = this.#call("setName").check("the name", name, aString);
    return this;
  }

  /**
   * The lineage in Spark's layout, newest RDD first, with the line that made each. Each `+-` is a shuffle, and the number
   * in brackets is a partition count. Runs no job.
   * @example
   * console.log(sc.parallelize([["a", 1]], 2).reduceByKey((a, b) => a + b).toDebugString());
   * // (2) ShuffledRDD[1] at reduceByKey at job.ts:1 []
   * //  +-(2) ParallelCollectionRDD[0] at parallelize at job.ts:1 []
   * @group Lineage
   */
  toDebugString(): string {
    return debugString(this.#node, (node) => this.#engine.jobs.cacheUsage(node));
  }

  /** @internal */
  get [DRIVER_ONLY](): string {
    return "an RDD";
  }

  /** @internal A node has one facade, so that `dependency.rdd === parent`. */
  static of<U>(engine: Engine, node: Node): RDD<U> {
    if (!facades.has(node)) facades.set(node, new RDD(engine, node));
    return facades.get(node) as RDD<U>;
  }

  /** @internal */
  static nodeOf(call: Call, rdd: unknown): Node {
    if (!(rdd instanceof RDD))
      throw call.refuse(`expected an RDD, but got ${show(rdd)}. Make one with sc.parallelize.`);
    if (rdd.#engine !== call.engine)
      throw call.refuse("the RDDs belong to different contexts. Make both with one Context.");
    return rdd.#node;
  }

  #call(operator: string): Call {
    return new Call(this.#engine, callSite(operator, 2));
  }

  #wrap<U>(node: Node): RDD<U> {
    return RDD.of(this.#engine, node);
  }

  #cogroup(call: Call, args: readonly unknown[]): RDD<unknown> {
    const hasTarget = args.length > 1 && !(args.at(-1) instanceof RDD);
    const others = (hasTarget ? args.slice(0, -1) : args.length > 0 ? args : [undefined]).map((rdd) =>
      RDD.nodeOf(call, rdd),
    );
    return this.#wrap(
      byKey.cogroup(call, [this.#node, ...others], hasTarget ? (args.at(-1) as ShuffleTarget) : undefined),
    );
  }
}

/**
 * For each of some RDDs of pairs, an array of its values.
 * @group Types
 */
export type Groups<Rdds extends readonly unknown[]> = {
  -readonly [Index in keyof Rdds]: Rdds[Index] extends RDD<Pair<unknown, infer Value>> ? Value[] : never;
};
