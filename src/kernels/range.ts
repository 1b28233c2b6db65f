import { type Numbers, scalarColumn } from "../columns/column.js";
import { defineKernel } from "../graph/kernel.js";
import { typedBatchRows } from "../storage/workspace.js";

/** Where slice `index` of `slices` starts among `length` items. The product can pass 2^53. */
export function sliceStart(index: number, slices: number, length: number): number {
  return Number((BigInt(index) * BigInt(length)) / BigInt(slices));
}

interface RangeArgs {
  start: number;
  step: number;
  length: number;
  slices: number;
}

export const rangeKernel = defineKernel<RangeArgs, "columns">(
  "range",
  "columns",
  function* ({ args, partition, task }) {
    const { start, step, length, slices } = args;
    const end = sliceStart(partition + 1, slices, length);
    const areSmall = Math.abs(start) + Math.abs(step) * length < 2 ** 31;
    for (let next = sliceStart(partition, slices, length); next < end; ) {
      const count = Math.min(end - next, typedBatchRows(task));
      yield scalarColumn(
        "number",
        counting(areSmall ? new Int32Array(count) : new Float64Array(count), start + next * step, step),
      );
      next += count;
    }
  },
);

export function counting(numbers: Numbers, start: number, step: number): Numbers {
  for (let index = 0, { length } = numbers; index < length; index++) numbers[index] = start + index * step;
  return numbers;
}
