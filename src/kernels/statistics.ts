import { type Batch, rows } from "../columns/batch.js";
import { consume } from "../columns/stream.js";
import { valuesOf } from "../columns/values.js";
import { defineKernel } from "../graph/kernel.js";
import { Refusal, show } from "../support/errors.js";

/** `squares` adds up squared distances from the mean, which loses far less than adding up squares. */
export type Moments = Readonly<Record<"count" | "sum" | "mean" | "min" | "max" | "squares", number>>;

export const NO_ROWS: Moments = { count: 0, sum: 0, mean: 0, min: Infinity, max: -Infinity, squares: 0 };

function numberOf(row: unknown): number {
  if (typeof row === "number") return row;
  throw new Refusal(
    "RDD_NOT_A_NUMBER",
    `every row must be a number, but one is ${show(row)}. Convert or filter them first, as with map(Number).`,
  );
}

function numbersOf(batch: Batch): Float64Array {
  return new Float64Array(batch.kind === "number" ? batch.numbers : valuesOf(batch).map(numberOf));
}

/** Welford's update, so that a partition's figures do not hang on how its rows fall into batches. */
function addRows(start: Moments, values: Float64Array): Moments {
  let { count, sum, mean, min, max, squares } = start;
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    const distance = value - mean;
    count++;
    sum += value;
    mean += distance / count;
    squares += distance * (value - mean);
    min = Math.min(min, value);
    max = Math.max(max, value);
  }
  return { count, sum, mean, min, max, squares };
}

export const momentsKernel = defineKernel("moments", "columns", function* ({ inputs }) {
  let moments = NO_ROWS;
  yield* consume(inputs[0], (batch) => {
    moments = addRows(moments, numbersOf(batch));
  });
  yield rows([moments]);
});

export interface Buckets {
  edges: number[];
  isEven: boolean;
}

/** A bucket holds its lower edge, and only the last holds its upper one. As in Spark, `NaN` is greater than any number. */
function bucketOf(value: number, { edges, isEven }: Buckets): number {
  const last = edges.length - 1;
  if (value === edges[last] || Object.is(value, edges[last])) return last - 1;
  if (!(value >= edges[0]) || value > edges[last]) return -1;
  // Spark's formula, so that rounding puts a row in the same bucket.
  if (isEven) return Math.min(last - 1, Math.floor(((value - edges[0]) / (edges[last] - edges[0])) * last));
  let low = 0;
  for (let high = last - 1; low < high; ) {
    const middle = (low + high + 1) >>> 1;
    if (edges[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

export const histogramKernel = defineKernel<Buckets, "columns">("histogram", "columns", function* ({ inputs, args }) {
  const counts = new Array<number>(args.edges.length - 1).fill(0);
  yield* consume(inputs[0], (batch) => {
    for (const value of numbersOf(batch)) {
      const bucket = bucketOf(value, args);
      if (bucket >= 0) counts[bucket]++;
    }
  });
  yield rows([counts]);
});
