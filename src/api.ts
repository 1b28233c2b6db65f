export { Accumulator } from "./broadcast/accumulator.js";
export { Broadcast } from "./broadcast/broadcast.js";
export { PerWorker, type PerWorkerOptions, perWorker } from "./broadcast/per-worker.js";
export { Context } from "./context.js";
export {
  Dependency,
  NarrowDependency,
  OneToOneDependency,
  RangeDependency,
  ShuffleDependency,
} from "./graph/dependencies.js";
export type { JoinSide, JoinType, KeyedStrategy, KeylessStrategy } from "./graph/join-plan.js";
export type { ContextOptions } from "./options.js";
export { HashPartitioner } from "./partitioner/hash-partitioner.js";
export type { Comparator, OrderOptions } from "./partitioner/order-options.js";
export { Partitioner } from "./partitioner/partitioner.js";
export { RangePartitioner } from "./partitioner/range-partitioner.js";
export type { Stats } from "./rdd/actions/statistics.js";
export type { ExplainOptions } from "./rdd/explain/explain.js";
export type { BinaryFileOptions } from "./rdd/files/binary.js";
export type { CsvFileOptions, CsvRow, CsvTypes } from "./rdd/files/csv.js";
export type { JsonFileOptions } from "./rdd/files/json.js";
export type { JsonlFileOptions } from "./rdd/files/jsonl.js";
export type { ObjectFileOptions } from "./rdd/files/objects.js";
export type { ParquetFileOptions } from "./rdd/files/parquet.js";
export type { SaveCsvOptions } from "./rdd/files/save-records.js";
export type { SaveOptions, SaveTableOptions } from "./rdd/files/saving.js";
export type { Paths, TextFileOptions } from "./rdd/files/sources.js";
export type { TableOptions } from "./rdd/files/tables.js";
export type { JoinedRow, JoinHow, JoinOnOptions, JoinOptions } from "./rdd/joins/options.js";
export { type Groups, RDD } from "./rdd/rdd.js";
export type { MapAsyncOptions } from "./rdd/transformations/map-async.js";
export type { PipeOptions } from "./rdd/transformations/pipe.js";
export type {
  ActionOptions,
  Fractions,
  Partition,
  PartitionOptions,
  PartitionRows,
  Row,
  ShuffleTarget,
  SortOptions,
} from "./rdd/types.js";
export type { ContextEvents } from "./report/events.js";
export type {
  Advice,
  FunctionRecord,
  JobRecord,
  JoinRecord,
  SourceRecord,
  StageRecord,
  TaskRecord,
} from "./scheduler/records/job-record.js";
export { StorageLevel } from "./storage/storage-level.js";
export { RddError } from "./support/errors.js";
export type { Pair } from "./support/pair.js";
