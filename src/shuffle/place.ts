import { hashKey } from "../keys/hash.js";
import { describePartitioner, type Partitioner } from "../partitioner/partitioner.js";
import { compileFor } from "../support/compile.js";
import { Refusal, RowFailure, show } from "../support/errors.js";
import { IdBuffer } from "../support/int-arrays.js";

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
export function placeBy(partitioner: Partitioner, count: number, slices = 1): (keys: unknown[]) => Int32Array {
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
  return (keys) => {
    const partitions = buffer.forRows(keys.length);
    loop(partitioner, count, keys, partitions, fail);
    if (slices > 1) slice(keys, partitions, slices);
    return partitions;
  };
}

function slice(keys: readonly unknown[], partitions: Int32Array, slices: number): void {
  for (let index = 0; index < keys.length; index++) {
    partitions[index] = partitions[index] * slices + (((hashKey(keys[index]) >>> 16) * slices) >>> 16);
  }
}
