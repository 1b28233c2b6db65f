import { inspect } from "node:util";
import { DRIVER_ONLY } from "../closure/handles.js";
import type { Context } from "../context.js";
import { type Dependency, toDependency } from "../graph/dependencies.js";
import type { JoinType } from "../graph/join-plan.js";
import type { Node } from "../graph/node.js";
import type { Comparator } from "../partitioner/order-options.js";
import type { Partitioner } from "../partitioner/partitioner.js";
import { keySources } from "../partitioner/range-partitioner.js";
import { debugString, summaryOf } from "../report/debug-string.js";
import { mermaidOf } from "../report/mermaid.js";
import { StorageLevel } from "../storage/storage-level.js";
import { callSite } from "../support/call-site.js";
import { aString } from "../support/checks.js";
import { show } from "../support/errors.js";
import type { Pair } from "../support/pair.js";
import * as actions from "./actions/collecting.js";
import * as counting from "./actions/counting.js";
import * as folds from "./actions/folds.js";
import { foreach } from "./actions/foreach.js";
import { lookup } from "./actions/lookups.js";
import * as showing from "./actions/showing.js";
import type { Stats } from "./actions/statistics.js";
import * as statistics from "./actions/statistics.js";
import { toLocalIterator } from "./actions/streaming.js";
import { functionsAndTarget, skippable } from "./arguments.js";
import { keySourceOf } from "./by-key/range-plans.js";
import * as byKey from "./by-key/regrouping.js";
import * as sorting from "./by-key/sorting.js";
import { Call, type Engine } from "./call.js";
import { type ExplainOptions, explain } from "./explain/explain.js";
import { saveAsObjectFile } from "./files/objects.js";
import { saveAsParquet } from "./files/parquet.js";
import { type SaveCsvOptions, saveAsCsv, saveAsJsonl } from "./files/save-records.js";
import type { SaveOptions, SaveTableOptions } from "./files/saving.js";
import { saveAsTextFile } from "./files/text.js";
import { joinByKey } from "./joins/keyed.js";
import { joinOn } from "./joins/keyless.js";
import type { JoinedRow, JoinHow, JoinOnOptions } from "./joins/options.js";
import { checkpoint } from "./keeping/checkpoint.js";
import * as keeping from "./keeping/persist.js";
import { cartesian } from "./transformations/cartesian.js";
import { type MapAsyncOptions, mapAsync } from "./transformations/map-async.js";
import { step } from "./transformations/narrow.js";
import * as perPartition from "./transformations/per-partition.js";
import { type PipeOptions, pipe } from "./transformations/pipe.js";
import { coalesce } from "./transformations/repartitioning.js";
import * as sampling from "./transformations/sampling.js";
import * as sets from "./transformations/sets.js";
import { union } from "./transformations/union.js";
import * as zipping from "./transformations/zipping.js";
import type {
  ActionOptions,
  Fractions,
  Partition,
  PartitionOptions,
  PartitionRows,
  Row,
  ShuffleTarget,
  SortOptions,
} from "./types.js";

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
    keySources.set(
      this,
      keySourceOf(node, (site) => new Call(engine, site)),
    );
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

  /**
   * Replaces each row by what `f(row)` resolves to, with several calls under way at once, and keeps the rows' order. No
   * shuffle. Drops the partitioner.
   * @example
   * await sc.range(1, 4).mapAsync(async (n) => n * 10, { concurrency: 2 }).collect(); // [10, 20, 30]
   * @group Rows
   */
  mapAsync<U extends Row>(f: (row: T) => PromiseLike<U> | U, options?: MapAsyncOptions): RDD<U> {
    return this.#wrap(mapAsync(this.#call("mapAsync"), this.#node, f, options));
  }

  /**
   * Keeps one of each set of rows that are equal by value. One shuffle, which drops the partitioner; or, if the RDD has a
   * partitioner and the count stays, no shuffle, and it is kept.
   * @example
   * await sc.parallelize([1, 1, 2]).distinct(1).collect(); // [1, 2]
   * @group Rows
   */
  distinct(numPartitions?: number): RDD<T> {
    return this.#wrap(sets.distinct(this.#call("distinct"), this.#node, numPartitions));
  }

  /**
   * Pairs each row with its position in the whole RDD. No shuffle, but the first job counts the partitions beforehand.
   * Drops the partitioner.
   * @example
   * await sc.parallelize(["a", "b", "c"], 2).zipWithIndex().collect(); // [["a", 0], ["b", 1], ["c", 2]]
   * @group Rows
   */
  zipWithIndex(): RDD<[T, number]> {
    return this.#wrap(zipping.zipWithIndex(this.#call("zipWithIndex"), this.#node));
  }

  /**
   * Pairs each row with a number that no other has: row `j` of partition `p` of `n` gets `j * n + p`. No shuffle and no
   * counting. Drops the partitioner.
   * @example
   * await sc.parallelize(["a", "b", "c"], 2).zipWithUniqueId().collect(); // [["a", 0], ["b", 1], ["c", 3]]
   * @group Rows
   */
  zipWithUniqueId(): RDD<[T, number]> {
    return this.#wrap(zipping.zipWithUniqueId(this.#call("zipWithUniqueId"), this.#node));
  }

  // Partitions

  /**
   * Replaces each partition's rows by those that `f` gives. `f` may be a generator, async, or both. No shuffle. Drops
   * the partitioner, unless `preservesPartitioning` is set.
   *
   * An iterator cannot wait. So after an operator that does, such as {@link mapAsync} or {@link pipe}, the whole partition is
   * computed before `f` starts. To have rows computed only as they are read, make `f` a generator that reads them in its own
   * body, by `for … of`, `yield*` or `rows.next()`. On the driver's thread, it must also capture no variable.
   * @example
   * await sc.range(0, 5, 1, 2).mapPartitions((rows) => [[...rows].length]).collect(); // [2, 3]
   * @group Partitions
   */
  mapPartitions<U extends Row>(f: (rows: IterableIterator<T>) => PartitionRows<U>, options?: PartitionOptions): RDD<U> {
    return this.#wrap(perPartition.mapPartitions(this.#call("mapPartitions"), this.#node, f, false, options));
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

  /**
   * Like {@link mapPartitions}, in cost and partitioner too, but `f` is also given the partition's index.
   * @example
   * await sc.range(0, 4, 1, 2).mapPartitionsWithIndex((index, rows) => (index === 1 ? rows : [])).collect(); // [2, 3]
   * @group Partitions
   */
  mapPartitionsWithIndex<U extends Row>(
    f: (index: number, rows: IterableIterator<T>) => PartitionRows<U>,
    options?: PartitionOptions,
  ): RDD<U> {
    return this.#wrap(perPartition.mapPartitions(this.#call("mapPartitionsWithIndex"), this.#node, f, true, options));
  }

  /**
   * Runs a command for each partition, with the rows as lines of its input. Its lines of output are the new rows. No shell
   * reads the command or its arguments. A non-zero exit fails the task with what it wrote to stderr. No shuffle. Drops the
   * partitioner.
   * @example
   * await sc.parallelize(["tea"], 1).pipe("tr", ["a-z", "A-Z"]).collect(); // ["TEA"]
   * @group Partitions
   */
  pipe(command: string, args: readonly string[] = [], options?: PipeOptions): RDD<string> {
    return this.#wrap(pipe(this.#call("pipe"), this.#node, command, args, options));
  }

  /**
   * Merges adjacent partitions until there are at most `numPartitions`. No shuffle, so the work before it gets that few
   * tasks too; with `shuffle`, it is {@link repartition}. Drops the partitioner.
   * @example
   * await sc.range(0, 4, 1, 4).coalesce(2).glom().collect(); // [[0, 1], [2, 3]]
   * @group Partitions
   */
  coalesce(numPartitions: number, shuffle = false): RDD<T> {
    return this.#wrap(coalesce(this.#call("coalesce"), this.#node, numPartitions, shuffle));
  }

  /**
   * Deals the rows evenly into `numPartitions`. One shuffle. Drops the partitioner.
   * @example
   * await sc.range(0, 6, 1, 1).repartition(3).glom().map((rows) => rows.length).collect(); // [2, 2, 2]
   * @group Partitions
   */
  repartition(numPartitions: number): RDD<T> {
    return this.#wrap(coalesce(this.#call("repartition"), this.#node, numPartitions, true));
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

  /**
   * The rows that are in both RDDs, each once. Shuffles both. Drops the partitioner.
   * @example
   * await sc.parallelize([1, 2, 2]).intersection(sc.parallelize([2, 3])).collect(); // [2]
   * @group Two RDDs
   */
  intersection(other: RDD<T>, partitioning?: ShuffleTarget): RDD<T> {
    const call = this.#call("intersection");
    return this.#wrap(sets.intersection(call, this.#node, RDD.nodeOf(call, other), partitioning));
  }

  /**
   * The rows that are not in `other`, duplicates included. Shuffles both. Drops the partitioner.
   * @example
   * await sc.parallelize([1, 1, 2]).subtract(sc.parallelize([2, 3])).collect(); // [1, 1]
   * @group Two RDDs
   */
  subtract(other: RDD<T>, partitioning?: ShuffleTarget): RDD<T> {
    const call = this.#call("subtract");
    return this.#wrap(sets.subtract(call, this.#node, RDD.nodeOf(call, other), partitioning));
  }

  /**
   * Every row with every row of `other`. No shuffle, but there is a partition for each pair of partitions, and each computes
   * both anew unless they are cached. Drops the partitioner.
   * @example
   * await sc.parallelize([1, 2]).cartesian(sc.parallelize(["a"])).collect(); // [[1, "a"], [2, "a"]]
   * @group Two RDDs
   */
  cartesian<U>(other: RDD<U>): RDD<[T, U]> {
    const call = this.#call("cartesian");
    return this.#wrap(cartesian(call, this.#node, RDD.nodeOf(call, other)));
  }

  /**
   * Pairs rows by position. Both RDDs need equally many partitions, and equally many rows in each. No shuffle. Drops the
   * partitioner.
   * @example
   * await sc.parallelize(["a", "b"]).zip(sc.range(1, 3)).collect(); // [["a", 1], ["b", 2]]
   * @group Two RDDs
   */
  zip<U>(other: RDD<U>): RDD<[T, U]> {
    const call = this.#call("zip");
    return this.#wrap(zipping.zip(call, this.#node, RDD.nodeOf(call, other)));
  }

  /**
   * Like {@link mapPartitions} over two, three or four RDDs with equally many partitions. No shuffle. Drops the partitioner,
   * unless `preservesPartitioning` keeps this RDD's.
   * @example
   * const [few, more] = [sc.range(0, 2, 1, 1), sc.range(5, 8, 1, 1)];
   * await few.zipPartitions(more, (a, b) => [...b, ...a]).collect(); // [5, 6, 7, 0, 1]
   * @group Two RDDs
   */
  zipPartitions<B, U extends Row>(
    other: RDD<B>,
    f: (a: IterableIterator<T>, b: IterableIterator<B>) => PartitionRows<U>,
    options?: PartitionOptions,
  ): RDD<U>;
  zipPartitions<B, C, U extends Row>(
    second: RDD<B>,
    third: RDD<C>,
    f: (a: IterableIterator<T>, b: IterableIterator<B>, c: IterableIterator<C>) => PartitionRows<U>,
    options?: PartitionOptions,
  ): RDD<U>;
  zipPartitions<B, C, D, U extends Row>(
    second: RDD<B>,
    third: RDD<C>,
    fourth: RDD<D>,
    f: (
      a: IterableIterator<T>,
      b: IterableIterator<B>,
      c: IterableIterator<C>,
      d: IterableIterator<D>,
    ) => PartitionRows<U>,
    options?: PartitionOptions,
  ): RDD<U>;
  zipPartitions(...args: unknown[]): RDD<unknown> {
    const call = this.#call("zipPartitions");
    const [parents, [f, options]] = this.#withLeadingRdds(call, args);
    return this.#wrap(zipping.zipPartitions(call, parents, f, options as PartitionOptions));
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
  reduceByKey<K, V>(this: RDD<Pair<K, V>>, f: (a: V, b: V) => V, partitioning?: ShuffleTarget): RDD<[K, V]>;
  /** The same, in Scala's order. */
  reduceByKey<K, V>(this: RDD<Pair<K, V>>, partitioning: ShuffleTarget, f: (a: V, b: V) => V): RDD<[K, V]>;
  reduceByKey(...args: unknown[]): RDD<unknown> {
    const call = this.#call("reduceByKey");
    const [[f], target] = functionsAndTarget(call, args, 1);
    return this.#wrap(byKey.reduceByKey(call, this.#node, f, target));
  }

  /**
   * Like {@link reduceByKey}, in cost and partitioner too, but each key of each partition starts from its own copy of
   * `zero`.
   * @example
   * await sc.parallelize([["a", 2], ["a", 3]]).foldByKey(1, (x, y) => x * y).collect(); // [["a", 6]]
   * @group By key
   */
  foldByKey<K, V>(this: RDD<Pair<K, V>>, zero: V, f: (a: V, b: V) => V, partitioning?: ShuffleTarget): RDD<[K, V]>;
  /** The same, in Scala's order. */
  foldByKey<K, V>(this: RDD<Pair<K, V>>, zero: V, partitioning: ShuffleTarget, f: (a: V, b: V) => V): RDD<[K, V]>;
  foldByKey(zero: unknown, ...args: unknown[]): RDD<unknown> {
    const call = this.#call("foldByKey");
    const [[f], target] = functionsAndTarget(call, args, 1);
    return this.#wrap(byKey.aggregateByKey(call, this.#node, zero, f, f, target));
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
  ): RDD<[K, U]>;
  /** The same, in Scala's order. */
  aggregateByKey<K, V, U>(
    this: RDD<Pair<K, V>>,
    zero: U,
    partitioning: ShuffleTarget,
    seq: (result: U, value: V) => U,
    comb: (a: U, b: U) => U,
  ): RDD<[K, U]>;
  aggregateByKey(zero: unknown, ...args: unknown[]): RDD<unknown> {
    const call = this.#call("aggregateByKey");
    const [[seq, comb], target] = functionsAndTarget(call, args, 2);
    return this.#wrap(byKey.aggregateByKey(call, this.#node, zero, seq, comb, target));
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

  /**
   * Spark's other name for {@link cogroup}.
   * @example
   * await sc.parallelize([[1, "a"]]).groupWith(sc.parallelize([[1, true]])).collect(); // [[1, [["a"], [true]]]]
   * @group By key
   */
  groupWith<K, V, Others extends readonly RDD<Pair<NoInfer<K>>>[]>(
    this: RDD<Pair<K, V>>,
    ...others: Others
  ): RDD<[K, [V[], ...Groups<Others>]]> {
    return this.#cogroup(this.#call("groupWith"), others) as RDD<never>;
  }

  /**
   * Gathers the rows for which `f` gives equal keys. One shuffle of every row. Sets the partitioner.
   * @example
   * await sc.range(0, 4).groupBy((n) => n % 2, 2).collect(); // [[0, [0, 2]], [1, [1, 3]]]
   * @group By key
   */
  groupBy<K extends Row>(f: (row: T) => K, partitioning?: ShuffleTarget): RDD<[K, T[]]> {
    return this.#wrap(byKey.groupBy(this.#call("groupBy"), this.#node, f, partitioning));
  }

  /**
   * The pairs whose key is not in `other`. Shuffles each side that does not already have the partitioner, which by default is
   * this RDD's. Sets the partitioner.
   * @example
   * await sc.parallelize([[1, "a"], [2, "b"]]).subtractByKey(sc.parallelize([[1, 0]])).collect(); // [[2, "b"]]
   * @group By key
   */
  subtractByKey<K, V>(this: RDD<Pair<K, V>>, other: RDD<Pair<K>>, partitioning?: ShuffleTarget): RDD<[K, V]> {
    const call = this.#call("subtractByKey");
    return this.#wrap(sets.subtractByKey(call, this.#node, RDD.nodeOf(call, other), partitioning));
  }

  /**
   * About how many distinct values each key has. `relativeSD` is the expected error, by default 0.05. Costs what
   * {@link reduceByKey} does, and sets the partitioner.
   * @example
   * await sc.parallelize([["a", 1], ["a", 1], ["a", 2]]).countApproxDistinctByKey().collect(); // [["a", 2]]
   * @group By key
   */
  countApproxDistinctByKey<K>(this: RDD<Pair<K>>, relativeSD?: number, partitioning?: ShuffleTarget): RDD<[K, number]> {
    return this.#wrap(
      counting.countApproxDistinctByKey(this.#call("countApproxDistinctByKey"), this.#node, relativeSD, partitioning),
    );
  }

  // Joins

  /**
   * Pairs up the values whose keys match. Shuffles each side that does not already have the partitioner, so two sides
   * that share one are joined where they lie. Sets the partitioner. Another `strategy` has other costs: `"broadcastHash"`
   * shuffles nothing and keeps the large side's partitioner, and `"auto"` chooses from the sides' sizes.
   * @example
   * await sc.parallelize([[7, "tea"], [8, "jam"]]).join(sc.parallelize([[7, "Ada"]])).collect(); // [[7, ["tea", "Ada"]]]
   * @group Joins
   */
  join<K, V, W>(this: RDD<Pair<K, V>>, other: RDD<Pair<K, W>>, how?: JoinHow<V, W>): RDD<[K, [V, W]]> {
    return this.#join(this.#call("join"), other, "inner", how);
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
    how?: JoinHow<V, W>,
  ): RDD<[K, [V, W | undefined]]> {
    return this.#join(this.#call("leftOuterJoin"), other, "leftOuter", how);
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
    how?: JoinHow<V, W>,
  ): RDD<[K, [V | undefined, W]]> {
    return this.#join(this.#call("rightOuterJoin"), other, "rightOuter", how);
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
    how?: JoinHow<V, W>,
  ): RDD<[K, [V | undefined, W | undefined]]> {
    return this.#join(this.#call("fullOuterJoin"), other, "fullOuter", how);
  }

  /**
   * The left pairs that have a match, each once. Like {@link join} in cost and partitioner.
   * @example
   * await sc.parallelize([[7, "tea"], [8, "jam"]]).leftSemiJoin(sc.parallelize([[7, "Ada"], [7, "Bo"]])).collect(); // [[7, "tea"]]
   * @group Joins
   */
  leftSemiJoin<K, V, W>(this: RDD<Pair<K, V>>, other: RDD<Pair<K, W>>, how?: JoinHow<V, W>): RDD<[K, V]> {
    return this.#join(this.#call("leftSemiJoin"), other, "leftSemi", how);
  }

  /**
   * The left pairs that have no match. Like {@link join} in cost and partitioner.
   * @example
   * await sc.parallelize([[7, "tea"], [8, "jam"]]).leftAntiJoin(sc.parallelize([[7, "Ada"]])).collect(); // [[8, "jam"]]
   * @group Joins
   */
  leftAntiJoin<K, V, W>(this: RDD<Pair<K, V>>, other: RDD<Pair<K, W>>, how?: JoinHow<V, W>): RDD<[K, V]> {
    return this.#join(this.#call("leftAntiJoin"), other, "leftAnti", how);
  }

  /**
   * Joins by any condition, such as a range, and gives `[left, right]`; semi and anti joins give bare left rows. No shuffle, but
   * it tries every pair of rows: where there is a key, {@link join} with `where` is far cheaper. Drops the partitioner.
   * @example
   * const bands = sc.parallelize([{ name: "low", upTo: 10 }]);
   * await sc.parallelize([4, 40]).joinOn(bands, (n, band) => n <= band.upTo, { type: "leftSemi" }).collect(); // [4]
   * @group Joins
   */
  joinOn<U, Type extends JoinType = "inner">(
    other: RDD<U>,
    condition: (left: T, right: U) => unknown,
    options?: JoinOnOptions<Type>,
  ): RDD<JoinedRow<Type, T, U>> {
    const call = this.#call("joinOn");
    return this.#wrap(joinOn(call, this.#node, RDD.nodeOf(call, other), condition, options));
  }

  // Order

  /**
   * Sorts the pairs by key: within each partition, and from one partition to the next. Equal keys keep their order. One
   * shuffle, after a sample of the keys. Sets a {@link RangePartitioner}.
   * @example
   * await sc.parallelize([["b", 1], ["a", 2]]).sortByKey().collect(); // [["a", 2], ["b", 1]]
   * @group Order
   */
  sortByKey<K, V>(this: RDD<Pair<K, V>>, options?: SortOptions<K>): RDD<[K, V]> {
    return this.#wrap(sorting.sortByKey(this.#call("sortByKey"), this.#node, options));
  }

  /**
   * Sorts the rows by `f(row)`. Return an array to sort by several fields. With `compare`, the key may be any value that a row can
   * hold. Costs what {@link sortByKey} does. Drops the partitioner.
   * @example
   * await sc.parallelize(["fig", "plum", "at"]).sortBy((word) => word.length, { ascending: false }).collect(); // ["plum", "fig", "at"]
   * @group Order
   */
  sortBy<K extends Row>(f: (row: T) => K, options?: SortOptions<K>): RDD<T> {
    return this.#wrap(sorting.sortBy(this.#call("sortBy"), this.#node, f, options));
  }

  /**
   * Places the pairs by `partitioner`, and sorts each partition by key. One shuffle, or none if the RDD already has the
   * partitioner. Sets the partitioner.
   * @example
   * const scores = sc.parallelize([[3, "c"], [2, "b"], [1, "a"]]);
   * await scores.repartitionAndSortWithinPartitions(new HashPartitioner(2)).keys().glom().collect(); // [[2], [1, 3]]
   * @group Order
   */
  repartitionAndSortWithinPartitions<K, V>(
    this: RDD<Pair<K, V>>,
    partitioner: Partitioner,
    compare?: Comparator<K>,
  ): RDD<[K, V]> {
    return this.#wrap(
      sorting.repartitionAndSort(this.#call("repartitionAndSortWithinPartitions"), this.#node, partitioner, compare),
    );
  }

  /**
   * The pairs whose key is from `lower` to `upper`, both included, in the default order. No shuffle. After a sort it reads only
   * the partitions that can hold them, and drops the partitioner; any other partitioner is kept.
   * @example
   * await sc.range(0, 9).keyBy((n) => n).sortByKey().filterByRange(3, 5).keys().collect(); // [3, 4, 5]
   * @group Order
   */
  filterByRange<K, V>(this: RDD<Pair<K, V>>, lower: NoInfer<K>, upper: NoInfer<K>): RDD<[K, V]> {
    return this.#wrap(sorting.filterByRange(this.#call("filterByRange"), this.#node, lower, upper));
  }

  /**
   * The `count` least rows, least first. No shuffle: each task sends only its own least.
   * @example
   * await sc.parallelize([5, 1, 3]).takeOrdered(2); // [1, 3]
   * @group Order
   */
  takeOrdered(count: number, compare?: Comparator<T> | ActionOptions, options?: ActionOptions): Promise<T[]> {
    const [by, last] = skippable(compare, options);
    return sorting.takeOrdered(this.#call("takeOrdered"), this.#node, count, { compare: by, ascending: true }, last);
  }

  /**
   * The `count` greatest rows, greatest first. No shuffle: each task sends only its own greatest.
   * @example
   * await sc.parallelize([["a", 1], ["b", 9]]).top(1, (x, y) => x[1] - y[1]); // [["b", 9]]
   * @group Order
   */
  top(count: number, compare?: Comparator<T> | ActionOptions, options?: ActionOptions): Promise<T[]> {
    const [by, last] = skippable(compare, options);
    return sorting.takeOrdered(this.#call("top"), this.#node, count, { compare: by, ascending: false }, last);
  }

  /**
   * The least row. Rejects if there are none.
   * @example
   * await sc.parallelize([5, 1, 3]).min(); // 1
   * @group Order
   */
  min(compare?: Comparator<T> | ActionOptions, options?: ActionOptions): Promise<T> {
    const [by, last] = skippable(compare, options);
    return sorting.extreme(this.#call("min"), this.#node, { compare: by, ascending: true }, last);
  }

  /**
   * The greatest row. Rejects if there are none.
   * @example
   * await sc.parallelize(["a", "c", "b"]).max(); // "c"
   * @group Order
   */
  max(compare?: Comparator<T> | ActionOptions, options?: ActionOptions): Promise<T> {
    const [by, last] = skippable(compare, options);
    return sorting.extreme(this.#call("max"), this.#node, { compare: by, ascending: false }, last);
  }

  // Sampling

  /**
   * Keeps each row with probability `fraction`; with replacement, that is its expected number of copies. One seed gives the same
   * rows on every executor. No shuffle. Keeps the partitioner.
   * @example
   * await sc.range(0, 1000, 1, 2).sample(false, 0.1, 42).count();
   * @group Sampling
   */
  sample(withReplacement: boolean, fraction: number, seed?: number): RDD<T> {
    return this.#wrap(sampling.sample(this.#call("sample"), this.#node, withReplacement, fraction, seed));
  }

  /**
   * Like {@link sample}, in cost and partitioner too, with a fraction for each key. A key without one is an error.
   * @example
   * await sc.parallelize([["a", 1], ["b", 2]]).sampleByKey(false, { a: 1, b: 0 }).collect(); // [["a", 1]]
   * @group Sampling
   */
  sampleByKey<K, V>(
    this: RDD<Pair<K, V>>,
    withReplacement: boolean,
    fractions: Fractions<K>,
    seed?: number,
  ): RDD<[K, V]> {
    return this.#wrap(sampling.sampleByKey(this.#call("sampleByKey"), this.#node, withReplacement, fractions, seed));
  }

  /**
   * Like {@link sampleByKey}, but each key gets exactly its fraction of its rows, rounded up. No shuffle, but the first job
   * counts the keys beforehand. Keeps the partitioner.
   * @example
   * await sc.range(0, 100).keyBy(() => "all").sampleByKeyExact(false, { all: 0.25 }).count(); // 25
   * @group Sampling
   */
  sampleByKeyExact<K, V>(
    this: RDD<Pair<K, V>>,
    withReplacement: boolean,
    fractions: Fractions<K>,
    seed?: number,
  ): RDD<[K, V]> {
    return this.#wrap(
      sampling.sampleByKeyExact(this.#call("sampleByKeyExact"), this.#node, withReplacement, fractions, seed),
    );
  }

  /**
   * Deals the rows at random into one RDD for each weight, so that every row is in exactly one. No shuffle; cache first, or each
   * split computes the rows again. Keeps the partitioner.
   * @example
   * const [train, test] = sc.range(0, 100).randomSplit([0.8, 0.2], 42);
   * (await train.count()) + (await test.count()); // 100
   * @group Sampling
   */
  randomSplit(weights: readonly number[], seed?: number): RDD<T>[] {
    return sampling.randomSplit(this.#call("randomSplit"), this.#node, weights, seed).map((node) => this.#wrap(node));
  }

  /**
   * Exactly `count` random rows in random order, or all of them if there are fewer and none may be repeated.
   * @example
   * (await sc.range(0, 100).takeSample(false, 3, 42)).length; // 3
   * @group Sampling
   */
  takeSample(
    withReplacement: boolean,
    count: number,
    seed?: number | ActionOptions,
    options?: ActionOptions,
  ): Promise<T[]> {
    return sampling.takeSample(
      this.#call("takeSample"),
      this.#node,
      withReplacement,
      count,
      ...skippable(seed, options),
    );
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

  /**
   * Prints the first rows as a table that fits the terminal. It computes only as many partitions as {@link take} does.
   * @example
   * await sc.parallelize([{ city: "Oslo", total: 12.5 }]).show();
   * @group Actions
   */
  show(count = 20, options?: ActionOptions): Promise<void> {
    return showing.show(this.#call("show"), this.#node, count, options);
  }

  /**
   * The first row. Rejects if there are none.
   * @example
   * await sc.range(7, 9).first(); // 7
   * @group Actions
   */
  first(options?: ActionOptions): Promise<T> {
    return actions.first(this.#call("first"), this.#node, options);
  }

  /**
   * Whether there are no rows. It stops at the first that it finds.
   * @example
   * await sc.range(0, 9).filter((n) => n > 9).isEmpty(); // true
   * @group Actions
   */
  isEmpty(options?: ActionOptions): Promise<boolean> {
    return actions.isEmpty(this.#call("isEmpty"), this.#node, options);
  }

  /**
   * The values of one key. If the RDD has a partitioner, only that key's partition is computed.
   * @example
   * await sc.parallelize([["a", 1], ["b", 2], ["a", 3]]).lookup("a"); // [1, 3]
   * @group Actions
   */
  lookup<K, V>(this: RDD<Pair<K, V>>, key: NoInfer<K>, options?: ActionOptions): Promise<V[]> {
    return lookup(this.#call("lookup"), this.#node, key, options);
  }

  /**
   * How many pairs each key has, as a `Map` whose lookups compare keys by value. One shuffle of the partitions' counts.
   * @example
   * (await sc.parallelize([["a", "x"], ["a", "y"]]).countByKey()).get("a"); // 2
   * @group Actions
   */
  countByKey<K>(this: RDD<Pair<K>>, options?: ActionOptions): Promise<Map<K, number>> {
    return counting.countByKey(this.#call("countByKey"), this.#node, this.#node, options);
  }

  /**
   * How often each row occurs, as a `Map` whose lookups compare rows by value. One shuffle of the partitions' counts.
   * @example
   * (await sc.parallelize(["a", "b", "a"]).countByValue()).get("a"); // 2
   * @group Actions
   */
  countByValue(options?: ActionOptions): Promise<Map<T, number>> {
    const call = this.#call("countByValue");
    return counting.countByKey(call, this.#node, sets.keyedByRow(call, this.#node), options);
  }

  /**
   * About how many distinct rows there are, by HyperLogLog. `relativeSD` is the expected error, by default 0.05. No shuffle.
   * @example
   * await sc.parallelize(["a", "b", "a"]).countApproxDistinct(); // 2
   * @group Actions
   */
  countApproxDistinct(relativeSD?: number | ActionOptions, options?: ActionOptions): Promise<number> {
    return counting.countApproxDistinct(
      this.#call("countApproxDistinct"),
      this.#node,
      ...skippable(relativeSD, options),
    );
  }

  /**
   * Calls `f` on every row, in the tasks, and awaits each promise that it returns. A task that is retried calls it again for the
   * same rows.
   * @example
   * const total = sc.accumulator(0);
   * await sc.range(1, 4).foreach((n) => total.add(n));
   * total.value; // 6
   * @group Actions
   */
  foreach(f: (row: T) => unknown, options?: ActionOptions): Promise<void> {
    return foreach(this.#call("foreach"), this.#node, f, "row", options);
  }

  /**
   * Like {@link foreach}, but calls `f` once for each partition: the place to open a connection and write in batches.
   * @example
   * const batches = sc.accumulator(0);
   * await sc.range(0, 100, 1, 4).foreachPartition(async () => batches.add(1));
   * batches.value; // 4
   * @group Actions
   */
  foreachPartition(f: (rows: IterableIterator<T>) => unknown, options?: ActionOptions): Promise<void> {
    return foreach(this.#call("foreachPartition"), this.#node, f, "partition", options);
  }

  /**
   * Streams the rows to the driver in order, for a result too large to collect. One task runs at a time, and only a little ahead
   * of the reader; leaving the loop ends it.
   * @example
   * const rows = sc.range(0, 1e12).toLocalIterator();
   * (await rows.next()).value; // 0
   * await rows.return();
   * @group Actions
   */
  toLocalIterator(options?: ActionOptions): AsyncGenerator<T, void, undefined> {
    return toLocalIterator(this.#call("toLocalIterator"), this.#node, options);
  }

  /**
   * Lets `for await` read the rows, as {@link toLocalIterator} does.
   * @example
   * for await (const n of sc.range(0, 2)) console.log(n);
   * @group Actions
   */
  [Symbol.asyncIterator](): AsyncGenerator<T, void, undefined> {
    return toLocalIterator(this.#call("for await"), this.#node);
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
    return folds.aggregate(this.#call("reduce"), this.#node, { seq: f, comb: f, depth: 1 }, options);
  }

  /**
   * Like {@link reduce}, but each partition starts from its own copy of `zero`, and so does the driver. With no rows and a
   * neutral zero, the result is the zero.
   * @example
   * await sc.range(1, 5).fold(0, (a, b) => a + b); // 10
   * @group Folds
   */
  fold(zero: T, f: (a: T, b: T) => T, options?: ActionOptions): Promise<T> {
    return folds.aggregate(this.#call("fold"), this.#node, { start: { zero }, seq: f, comb: f, depth: 1 }, options);
  }

  /**
   * Folds the rows into a result of another type: `seq` adds a row to a partition's own copy of `zero`, and `comb` merges two
   * results, on the driver. Both may change their first argument.
   * @example
   * await sc.parallelize(["a", "bc"]).aggregate(0, (sum, word) => sum + word.length, (a, b) => a + b); // 3
   * @group Folds
   */
  aggregate<U>(zero: U, seq: (result: U, row: T) => U, comb: (a: U, b: U) => U, options?: ActionOptions): Promise<U> {
    return folds.aggregate(this.#call("aggregate"), this.#node, { start: { zero }, seq, comb, depth: 1 }, options);
  }

  /**
   * Like {@link reduce}, but with many partitions their results are merged in a tree of small shuffles, `depth` levels deep
   * (by default 2), which spares the driver.
   * @example
   * await sc.range(0, 100, 1, 20).treeReduce((a, b) => a + b); // 4950
   * @group Folds
   */
  treeReduce(f: (a: T, b: T) => T, depth?: number | ActionOptions, options?: ActionOptions): Promise<T> {
    const [levels = 2, last] = skippable(depth, options);
    return folds.aggregate(this.#call("treeReduce"), this.#node, { seq: f, comb: f, depth: levels }, last);
  }

  /**
   * Like {@link aggregate}, with the tree of merges of {@link treeReduce}.
   * @example
   * await sc.range(0, 100, 1, 20).treeAggregate(0, (count) => count + 1, (a, b) => a + b); // 100
   * @group Folds
   */
  treeAggregate<U>(
    zero: U,
    seq: (result: U, row: T) => U,
    comb: (a: U, b: U) => U,
    depth?: number | ActionOptions,
    options?: ActionOptions,
  ): Promise<U> {
    const [levels = 2, last] = skippable(depth, options);
    return folds.aggregate(
      this.#call("treeAggregate"),
      this.#node,
      { start: { zero }, seq, comb, depth: levels },
      last,
    );
  }

  /**
   * Like {@link reduceByKey} and {@link collectAsMap}, but with no shuffle: the driver merges the partitions' results.
   * @example
   * (await sc.parallelize([["a", 1], ["a", 2]]).reduceByKeyLocally((x, y) => x + y)).get("a"); // 3
   * @group Folds
   */
  reduceByKeyLocally<K, V>(this: RDD<Pair<K, V>>, f: (a: V, b: V) => V, options?: ActionOptions): Promise<Map<K, V>> {
    return folds.reduceByKeyLocally(this.#call("reduceByKeyLocally"), this.#node, f, options);
  }

  // Numbers

  /**
   * The count, sum, mean, extremes and spreads of the rows, in one pass. Here and in the others of this group, a row that is
   * not a number is an error.
   * @example
   * (await sc.parallelize([1, 3]).stats()).max; // 3
   * @group Numbers
   */
  stats(this: RDD<number>, options?: ActionOptions): Promise<Stats> {
    return statistics.stats(this.#call("stats"), this.#node, options);
  }

  /**
   * The total of the rows.
   * @example
   * await sc.range(1, 5).sum(); // 10
   * @group Numbers
   */
  sum(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return statistics.statistic(this.#call("sum"), this.#node, "sum", options);
  }

  /**
   * The average of the rows, or 0 if there are none.
   * @example
   * await sc.range(1, 5).mean(); // 2.5
   * @group Numbers
   */
  mean(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return statistics.statistic(this.#call("mean"), this.#node, "mean", options);
  }

  /**
   * The variance of the rows as a whole population.
   * @example
   * await sc.parallelize([1, 5]).variance(); // 4
   * @group Numbers
   */
  variance(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return statistics.statistic(this.#call("variance"), this.#node, "variance", options);
  }

  /**
   * The standard deviation of the rows as a whole population.
   * @example
   * await sc.parallelize([1, 5]).stdev(); // 2
   * @group Numbers
   */
  stdev(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return statistics.statistic(this.#call("stdev"), this.#node, "stdev", options);
  }

  /**
   * Spark's other name for {@link variance}.
   * @example
   * await sc.parallelize([1, 5]).popVariance(); // 4
   * @group Numbers
   */
  popVariance(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return statistics.statistic(this.#call("popVariance"), this.#node, "variance", options);
  }

  /**
   * Spark's other name for {@link stdev}.
   * @example
   * await sc.parallelize([1, 5]).popStdev(); // 2
   * @group Numbers
   */
  popStdev(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return statistics.statistic(this.#call("popStdev"), this.#node, "stdev", options);
  }

  /**
   * The variance of a population that the rows are a sample of: it divides by one less than their count.
   * @example
   * await sc.parallelize([1, 3, 5]).sampleVariance(); // 4
   * @group Numbers
   */
  sampleVariance(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return statistics.statistic(this.#call("sampleVariance"), this.#node, "sampleVariance", options);
  }

  /**
   * The square root of {@link sampleVariance}.
   * @example
   * await sc.parallelize([1, 3, 5]).sampleStdev(); // 2
   * @group Numbers
   */
  sampleStdev(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return statistics.statistic(this.#call("sampleStdev"), this.#node, "sampleStdev", options);
  }

  /**
   * Counts the rows in buckets. Each holds its lower edge, and the last its upper one too. Given a number of buckets, it takes two
   * passes and gives the edges as well; given the edges, it ignores the rows outside them. A last edge of `NaN` lies
   * above `Infinity`, and its bucket counts the rows that are `NaN`.
   * @example
   * await sc.range(0, 5).histogram(2); // [[0, 2, 4], [2, 3]]
   * await sc.range(0, 5).histogram([1, 2, 10]); // [1, 3]
   * @group Numbers
   */
  histogram(this: RDD<number>, buckets: number, options?: ActionOptions): Promise<[edges: number[], counts: number[]]>;
  histogram(this: RDD<number>, edges: readonly number[], options?: ActionOptions): Promise<number[]>;
  histogram(buckets: number | readonly number[], options?: ActionOptions): Promise<unknown> {
    return statistics.histogram(this.#call("histogram"), this.#node, buckets, options);
  }

  // Saving

  /**
   * Writes each row as a line of UTF-8: a folder of `part-00000`, `part-00001`, ... and `_SUCCESS`, or with `singleFile` one
   * file. The output appears whole or not at all. No shuffle.
   * @example
   * await sc.parallelize(["a", "b"]).saveAsTextFile("letters");
   * await sc.textFile("letters").collect(); // ["a", "b"]
   * @group Saving
   */
  saveAsTextFile(path: string | URL, options?: SaveOptions): Promise<void> {
    return saveAsTextFile(this.#call("saveAsTextFile"), this.#node, path, options);
  }

  /**
   * Writes objects as CSV under a header, or arrays and pairs without one. A first pass finds the columns of all the rows.
   * A nested value is refused. The layout is that of {@link RDD.saveAsTextFile}. No shuffle.
   * @example
   * await sc.parallelize([{ id: 1, name: "Lovelace, Ada" }]).saveAsCsv("people.csv", { singleFile: true });
   * await sc.csvFile("people.csv").collect(); // [{ id: "1", name: "Lovelace, Ada" }]
   * @group Saving
   */
  saveAsCsv(path: string | URL, options?: SaveCsvOptions): Promise<void> {
    return saveAsCsv(this.#call("saveAsCsv"), this.#node, path, options);
  }

  /**
   * Writes each row as a line of JSON, with bigints exact and dates as ISO text. What JSON would lose, such as `NaN` or a
   * `Map`, is refused. The layout is that of {@link RDD.saveAsTextFile}. No shuffle.
   * @example
   * await sc.parallelize([{ id: 7n }]).saveAsJsonl("ids");
   * await sc.textFile("ids").collect(); // ['{"id":7}']
   * @group Saving
   */
  saveAsJsonl(path: string | URL, options?: SaveTableOptions): Promise<void> {
    return saveAsJsonl(this.#call("saveAsJsonl"), this.#node, path, options);
  }

  /**
   * Writes rows in the engine's own format, which keeps every value that a shuffle does, for {@link Context.objectFile}.
   * The layout is that of {@link RDD.saveAsTextFile}. No shuffle.
   * @example
   * await sc.parallelize([new Set([1n])]).saveAsObjectFile("sets");
   * await sc.objectFile("sets").collect(); // [new Set([1n])]
   * @group Saving
   */
  saveAsObjectFile(path: string | URL, options?: SaveOptions): Promise<void> {
    return saveAsObjectFile(this.#call("saveAsObjectFile"), this.#node, path, options);
  }

  /**
   * Writes plain objects as Parquet, with one schema that a first pass infers from all the rows. Pages are compressed
   * with Snappy, or as `compression` says. No shuffle, but with `singleFile` one task does the writing.
   * @example
   * await sc.parallelize([{ id: 1 }, { id: 2, tags: ["new"] }]).saveAsParquet("items");
   * await sc.parquetFile("items").collect(); // [{ id: 1, tags: null }, { id: 2, tags: ["new"] }]
   * @group Saving
   */
  saveAsParquet(this: RDD<object>, path: string | URL, options?: SaveTableOptions): Promise<void> {
    return saveAsParquet(this.#call("saveAsParquet"), this.#node, path, options);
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
   * Like {@link cache}, at a level of your choice. When memory runs short, the least recently used partitions are dropped and
   * later computed again, or moved to disk if the level allows. A level cannot be changed without {@link unpersist}.
   * @example
   * sc.range(0, 4).persist(StorageLevel.MEMORY_AND_DISK).getStorageLevel(); // "MEMORY_AND_DISK"
   * @group Keeping
   */
  persist(level: StorageLevel = StorageLevel.MEMORY_ONLY): this {
    keeping.persist(this.#call("persist"), this.#node, level);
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

  /**
   * Has the next action write this RDD to the context's `checkpointDir`, and then cuts its lineage: it reads those files, and
   * what lay behind it can be released. Use it every so many rounds of a long loop. Keeps the partitioner. Returns this RDD.
   * @example
   * const own = new Context({ checkpointDir: "checkpoints" });
   * const doubled = own.range(0, 4).map((n) => 2 * n).checkpoint();
   * await doubled.count();
   * doubled.isCheckpointed(); // true
   * await own.stop();
   * @group Keeping
   */
  checkpoint(): this {
    checkpoint(this.#call("checkpoint"), this.#node, "checkpointDir");
    return this;
  }

  /**
   * Like {@link checkpoint}, but writes under `localDir`, so it needs no option.
   * @example
   * await sc.range(0, 4).localCheckpoint().count(); // 4
   * @group Keeping
   */
  localCheckpoint(): this {
    checkpoint(this.#call("localCheckpoint"), this.#node, "localDir");
    return this;
  }

  /**
   * Whether a checkpoint of this RDD has been written.
   * @example
   * sc.range(0, 4).localCheckpoint().isCheckpointed(); // false
   * @group Keeping
   */
  isCheckpointed(): boolean {
    return this.getCheckpointFile() !== undefined;
  }

  /**
   * The folder of this RDD's checkpoint, once it has been written.
   * @example
   * sc.range(0, 4).getCheckpointFile(); // undefined
   * @group Keeping
   */
  getCheckpointFile(): string | undefined {
    return this.#node.checkpoint?.pending ? undefined : this.#node.checkpoint?.folder;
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
   * The context that made this RDD.
   * @example
   * sc.range(0, 4).sparkContext === sc; // true
   * @group Lineage
   */
  get sparkContext(): Context {
    return this.#engine.context as Context;
  }

  /**
   * Spark's other name for {@link sparkContext}.
   * @group Lineage
   */
  get context(): Context {
    return this.sparkContext;
  }

  /**
   * The partitions, in order. Runs no job, though it may list a source's files.
   * @example
   * sc.range(0, 100, 1, 2).partitions; // [{ index: 0 }, { index: 1 }]
   * @group Lineage
   */
  get partitions(): Partition[] {
    return Array.from({ length: this.#node.partitions }, (_, index) => ({ index }));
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

  /**
   * The lineage as a Mermaid flowchart, for docs and pull requests: a box for each operator, a subgraph for each stage, and a
   * thick arrow for each shuffle. Runs no job.
   * @example
   * sc.parallelize([["a", 1]]).groupByKey().toMermaid().endsWith("n1 ==>|shuffle| n0"); // true
   * @group Lineage
   */
  toMermaid(): string {
    return mermaidOf(this.#node);
  }

  /**
   * The physical plan as a tree: scans, exchanges, sorts, broadcasts, stage boundaries, and each join's strategy with the reasons
   * for it. If the job is large enough to be optimised, it also says which columns each scan reads, what each shuffle carries, and
   * where rows are dropped early, supposing that the action wants these rows whole. It runs only what it takes to measure the
   * sides of a join that has yet to be decided, unless it is asked for the {@link ExplainOptions.code}.
   * @example
   * const names = sc.parallelize([[7, "Ada"]]);
   * (await sc.parallelize([[7, "tea"]]).leftOuterJoin(names, { strategy: "auto" }).explain()).startsWith("broadcastHash"); // true
   * @group Lineage
   */
  explain(options?: ExplainOptions): Promise<string> {
    return explain(this.#call("explain"), this.#node, options);
  }

  /**
   * This RDD on one line, which is also what `console.log` prints. Runs no job.
   * @example
   * String(sc.range(0, 9, 1, 3).cache()).endsWith("(3 partitions, MEMORY_ONLY)"); // true
   * @group Lineage
   */
  toString(): string {
    return summaryOf(this.#node);
  }

  /** @internal */
  [inspect.custom](): string {
    return summaryOf(this.#node);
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

  /** This RDD and those that `args` starts with, of which there must be one, and then the other arguments. */
  #withLeadingRdds(call: Call, args: readonly unknown[]): [Node[], unknown[]] {
    let count = 1;
    while (args[count] instanceof RDD) count++;
    return [[this.#node, ...Array.from({ length: count }, (_, at) => RDD.nodeOf(call, args[at]))], args.slice(count)];
  }

  #join<U, V, W>(call: Call, other: unknown, type: JoinType, how: JoinHow<V, W> | undefined): RDD<U> {
    return this.#wrap(joinByKey(call, this.#node, RDD.nodeOf(call, other), type, how));
  }

  #cogroup(call: Call, args: readonly unknown[]): RDD<unknown> {
    const [parents, rest] = this.#withLeadingRdds(call, args);
    // Only the last argument may be something other than an RDD.
    if (rest.length > 1) RDD.nodeOf(call, rest[0]);
    return this.#wrap(byKey.cogroup(call, parents, rest[0] as ShuffleTarget | undefined));
  }
}

/**
 * For each of some RDDs of pairs, an array of its values.
 * @group Types
 */
export type Groups<Rdds extends readonly unknown[]> = {
  -readonly [Index in keyof Rdds]: Rdds[Index] extends RDD<Pair<unknown, infer Value>> ? Value[] : never;
};
