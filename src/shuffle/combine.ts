import { KeyTable } from "../keys/key-table.js";
import { consume, inBatches, type Pairs, pairs, type Stream } from "../support/batch.js";
import { compileFor } from "../support/compile.js";
import { RowFailure } from "../support/errors.js";
import { IdBuffer } from "../support/int-arrays.js";

/** How the values of one key become one combiner. */
export interface Fold {
  create(value: unknown): unknown;
  add(combiner: unknown, value: unknown): unknown;
  merge(combiner: unknown, other: unknown): unknown;
}

type FoldLoop = (
  batch: Pairs,
  ids: Int32Array,
  combiners: unknown[] | undefined,
  fold: Fold,
  failure: typeof RowFailure,
) => unknown[];

// The array of combiners is made in here, so that V8 tracks its element type for this fold alone: sums stay unboxed.
const FOLD_LOOP = `function fold({ keys, values }, ids, combiners = [], { create, add }, RowFailure) {
  let i = 0;
  try {
    for (; i < values.length; i++) {
      const id = ids[i];
      if (id < combiners.length) combiners[id] = add(combiners[id], values[i]);
      else combiners.push(create(values[i]));
    }
  } catch (thrown) {
    throw new RowFailure(thrown, [keys[i], values[i]]);
  }
  return combiners;
}`;

/** One combiner for each key, in order of first appearance. */
export function* combine(input: Stream<Pairs>, fold: Fold): Stream<Pairs> {
  const loop = compileFor<FoldLoop>([fold.create, fold.add], FOLD_LOOP);
  const table = new KeyTable();
  const buffer = new IdBuffer();
  let combiners: unknown[] | undefined;
  yield* consume(input, (batch) => {
    const ids = buffer.forRows(batch.keys.length);
    table.addAll(batch.keys, ids);
    combiners = loop(batch, ids, combiners, fold, RowFailure);
  });
  yield* inBatches(table.size, (from, to) => pairs(table.keysBetween(from, to), combiners?.slice(from, to) ?? []));
}
