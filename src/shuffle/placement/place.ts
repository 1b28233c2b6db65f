import type { Column } from "../../columns/column.js";
import { someColumn } from "../../columns/flatten.js";
import { isExposed, valuesOf } from "../../columns/values.js";
import { jvmHashes } from "../../keys/columns/column-hash.js";
import { needsRealValue } from "../../keys/columns/key-columns.js";
import { respread } from "../../keys/jvm-hash.js";
import { HashPartitioner, partitionOfHash } from "../../partitioner/hash-partitioner.js";
import { describePartitioner, type Partitioner } from "../../partitioner/partitioner.js";
import { IdBuffer } from "../../support/buffers/int-arrays.js";
import { compileFor } from "../../support/compile.js";
import { Refusal, RowFailure, show } from "../../support/errors.js";
import { RangeBounds } from "./range-bounds.js";
import { rangePlacement } from "./range-placement.js";

type PlaceLoop = (partitioner: Partitioner, count: number, keys: unknown[], out: Int32Array, fail: Fail) => void;
type Fail = (key: unknown, answer: unknown, thrown?: unknown) => unknown;

const PLACE_LOOP = `function place(partitioner, count, keys, out, fail) {
  for (let i = 0; i < keys.length; i++) {
    let partition;
    try { partition = partitioner.getPartition(keys[i]); } catch (thrown) { throw fail(keys[i], 0, thrown); }
    if (typeof partition !== "number" || (partition | 0) !== partition || partition < 0 || partition >= count) {
      throw fail(keys[i], partition);
    }
    out[i] = partition;
  }
}`;

/** Returns a function from a batch's keys to their partitions. Its result is valid until its next call. */
export function placeBy(partitioner: Partitioner, count: number, slices = 1): (keys: Column) => Int32Array {
  const loop = compileFor<PlaceLoop>([partitioner.getPartition], PLACE_LOOP);
  const buffer = new IdBuffer();
  const fail: Fail = (key, answer, thrown) => {
    if (thrown !== undefined) return new RowFailure(thrown, key);
    const problem = `${describePartitioner(partitioner)} put the key ${show(key)} in partition ${show(answer)}`;
    const remedy =
      count === 0
        ? "Rows need a partitioner with at least one partition"
        : `getPartition must return a whole number from 0 to ${count - 1}`;
    return new Refusal("RDD_BAD_PARTITION", `${problem}. ${remedy}.`);
  };
  const placeValues = (keys: Column): Int32Array => {
    const partitions = buffer.forRows(keys.length);
    loop(partitioner, count, valuesOf(keys), partitions, fail);
    return partitions;
  };
  // Our own partitioners need no real values.
  const isOwn = count > 0 && count === partitioner.numPartitions;
  const placeInRanges = isOwn && partitioner instanceof RangeBounds ? rangePlacement(partitioner) : undefined;
  const isByHash = isOwn && partitioner.getPartition === HashPartitioner.prototype.getPartition;
  return (keys) => {
    if (isByHash && isTyped(keys)) {
      const hashes = jvmHashes(keys);
      return cutIntoSlices(remainders(hashes, count | 0, buffer.forRows(keys.length)), slices, hashes);
    }
    const partitions = (placeInRanges && isTyped(keys) && placeInRanges(keys)) || placeValues(keys);
    return slices > 1 ? cutIntoSlices(partitions, slices, jvmHashes(keys)) : partitions;
  };
}

/** Real values may be refused, and then the error shows which. */
function isTyped(keys: Column): boolean {
  return !someColumn(keys, (part) => part.kind === "any" || isExposed(part) || needsRealValue(part));
}

function remainders(hashes: Int32Array, count: number, partitions: Int32Array): Int32Array {
  if ((count & (count - 1)) === 0)
    for (let row = 0; row < hashes.length; row++) partitions[row] = hashes[row] & (count - 1);
  else for (let row = 0; row < hashes.length; row++) partitions[row] = partitionOfHash(hashes[row], count);
  return partitions;
}

/** The hashes are mixed again, since those of one partition have much in common. */
function cutIntoSlices(partitions: Int32Array, slices: number, hashes: Int32Array): Int32Array {
  if (slices === 1) return partitions;
  for (let row = 0; row < hashes.length; row++)
    partitions[row] = partitions[row] * slices + (((respread(hashes[row]) >>> 16) * slices) >>> 16);
  return partitions;
}
