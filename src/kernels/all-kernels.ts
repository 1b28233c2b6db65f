import type { Kernel } from "../graph/kernel.js";
import { broadcastHashJoin } from "../join/hash/broadcast-hash.js";
import { splitByHeat } from "../join/hash/partial-broadcast.js";
import { shuffleHashJoin } from "../join/hash/shuffle-hash.js";
import { cartesianJoin } from "../join/keyless/cartesian.js";
import { findMatches, nestedLoopJoin } from "../join/keyless/nested-loop.js";
import { sortMergeJoin } from "../join/merge/sort-merge.js";
import { keyWordsKernel, sieveKernel } from "../join/sieve.js";
import { asPairsKernel, countKernel, limitKernel, lookupKernel, markKernel } from "./actions.js";
import { countKeysKernel, estimateKernel, sketchByKeyKernel, sketchKernel } from "./counting.js";
import { binaryFilesKernel, binaryRecordsKernel } from "./files/binary.js";
import { readCheckpointKernel, writeCheckpointKernel } from "./files/checkpoint.js";
import { csvKernel, scanCsvKernel } from "./files/csv.js";
import { jsonKernel } from "./files/json.js";
import { jsonlKernel } from "./files/jsonl.js";
import { objectKernel } from "./files/objects.js";
import { parquetKernel } from "./files/parquet.js";
import { SINKS } from "./files/sinks.js";
import { textKernel, wholeTextKernel } from "./files/text.js";
import { firstParquetRowsKernel, firstRowsKernel } from "./first-rows.js";
import { branchKernel, combineKernel, foldKernel } from "./folds.js";
import { foreachKernel, foreachPartitionKernel } from "./foreach.js";
import { groupKernel } from "./grouping.js";
import { mapAsyncKernel } from "./map-async.js";
import { sampleKeysKernel, sizeKernel } from "./measuring.js";
import { glomKernel, mapPartitionsKernel, runJobKernel } from "./per-partition.js";
import { pipeKernel } from "./pipe.js";
import { rangeKernel } from "./range.js";
import { dealKernel } from "./repartitioning.js";
import {
  cellKernel,
  exactByKeyKernel,
  keyCountsKernel,
  sampleByKeyKernel,
  sampleKernel,
  takeSampleKernel,
} from "./sampling.js";
import { asKeysKernel, distinctKeysKernel, distinctRowsKernel, inBothKernel } from "./sets.js";
import { betweenKernel, leastKernel, sortKernel } from "./sorting.js";
import { histogramKernel, momentsKernel } from "./statistics.js";
import { cartesianKernel, indexKernel, uniqueIdKernel, zipKernel } from "./zipping.js";

/** Everything that a plan can name. */
const KERNELS: readonly Kernel[] = [
  asPairsKernel,
  countKernel,
  limitKernel,
  firstRowsKernel,
  firstParquetRowsKernel,
  markKernel,
  lookupKernel,
  countKeysKernel,
  sketchKernel,
  sketchByKeyKernel,
  estimateKernel,
  foreachKernel,
  foreachPartitionKernel,
  writeCheckpointKernel,
  readCheckpointKernel,
  scanCsvKernel,
  csvKernel,
  jsonlKernel,
  jsonKernel,
  binaryFilesKernel,
  binaryRecordsKernel,
  objectKernel,
  parquetKernel,
  textKernel,
  wholeTextKernel,
  combineKernel,
  foldKernel,
  branchKernel,
  groupKernel,
  dealKernel,
  mapAsyncKernel,
  sizeKernel,
  sampleKeysKernel,
  mapPartitionsKernel,
  runJobKernel,
  glomKernel,
  pipeKernel,
  rangeKernel,
  sampleKernel,
  cellKernel,
  sampleByKeyKernel,
  keyCountsKernel,
  exactByKeyKernel,
  takeSampleKernel,
  asKeysKernel,
  distinctKeysKernel,
  distinctRowsKernel,
  inBothKernel,
  sortKernel,
  betweenKernel,
  leastKernel,
  momentsKernel,
  histogramKernel,
  cartesianKernel,
  zipKernel,
  uniqueIdKernel,
  indexKernel,
  broadcastHashJoin,
  cartesianJoin,
  nestedLoopJoin,
  findMatches,
  splitByHeat,
  keyWordsKernel,
  sieveKernel,
  shuffleHashJoin,
  sortMergeJoin,
  ...Object.values(SINKS).flatMap(({ surveyKernel, writeKernel }) => [surveyKernel, writeKernel]),
];

const byName = new Map(KERNELS.map((kernel) => [kernel.name, kernel]));
if (byName.size < KERNELS.length) throw new Error("Two kernels have one name.");

export function kernelNamed(name: string): Kernel {
  const kernel = byName.get(name);
  if (kernel === undefined) throw new Error(`No kernel is named ${name}.`);
  return kernel;
}
