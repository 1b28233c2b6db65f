import { inBatches, rows } from "../columns/batch.js";
import { defineKernel } from "../graph/kernel.js";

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

export const rangeKernel = defineKernel<RangeArgs, "rows">("range", "rows", ({ args, partition }) => {
  const { start, step, length, slices } = args;
  const first = sliceStart(partition, slices, length);
  return inBatches(sliceStart(partition + 1, slices, length) - first, (from, to) =>
    rows(numbers(start + (first + from) * step, step, to - from)),
  );
});

function numbers(start: number, step: number, count: number): number[] {
  const values = new Array<number>(count);
  // Arguments arrive as doubles. Whole 32-bit arithmetic gives V8's small integers, which need no boxing downstream.
  const isSmall = Math.abs(start) + Math.abs(step) * count < 2 ** 31;
  if (isSmall) for (let index = 0; index < count; index++) values[index] = (start + index * step) | 0;
  else for (let index = 0; index < count; index++) values[index] = start + index * step;
  return values;
}
