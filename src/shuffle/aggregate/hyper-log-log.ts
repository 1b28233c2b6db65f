import { hashKey, mix } from "../../keys/hash.js";

/** A HyperLogLog sketch: for each bucket of hashes, one more than the longest run of leading zeros seen in it. */
export type Sketch = Uint8Array;

/** The bits of bucket number that give this relative standard deviation, by Spark's formula. */
export function precisionFor(relativeSD: number): number {
  return Math.max(4, Math.ceil(2 * Math.log2(1.054 / relativeSD)));
}

export function emptySketch(precision: number): Sketch {
  return new Uint8Array(2 ** precision);
}

export function addToSketch(sketch: Sketch, value: unknown): Sketch {
  return addHashToSketch(sketch, hashKey(value));
}

export function addHashToSketch(sketch: Sketch, keyHash: number): Sketch {
  const precision = 31 - Math.clz32(sketch.length);
  const hash = mix(keyHash);
  const bucket = hash >>> (32 - precision);
  sketch[bucket] = Math.max(sketch[bucket], 1 + Math.min(32 - precision, Math.clz32(hash << precision)));
  return sketch;
}

export function mergeSketches(into: Sketch, other: Sketch): Sketch {
  for (let bucket = 0; bucket < into.length; bucket++) into[bucket] = Math.max(into[bucket], other[bucket]);
  return into;
}

/** Otmar Ertl's improved raw estimator (2017), which needs no table of corrections for small or large counts. */
export function estimateDistinct(sketch: Sketch): number {
  const buckets = sketch.length;
  const top = 33 - Math.log2(buckets);
  const histogram = new Array<number>(top + 1).fill(0);
  for (const rank of sketch) histogram[rank]++;
  if (histogram[0] === buckets) return 0;
  let weight = buckets * tau(1 - histogram[top] / buckets);
  for (let rank = top - 1; rank >= 1; rank--) weight = (weight + histogram[rank]) / 2;
  weight += buckets * sigma(histogram[0] / buckets);
  return Math.round(buckets ** 2 / (2 * Math.LN2 * weight));
}

const SERIES_TERMS = 48;

function sigma(x: number): number {
  let sum = x;
  for (let k = 1; k <= SERIES_TERMS; k++) sum += x ** (2 ** k) * 2 ** (k - 1);
  return sum;
}

function tau(x: number): number {
  let sum = 1 - x;
  for (let k = 1; k <= SERIES_TERMS; k++) sum -= (1 - x ** (2 ** -k)) ** 2 * 2 ** -k;
  return sum / 3;
}
