import { anyColumn, type Column } from "../../columns/column.js";
import { slice } from "../../columns/gather.js";
import { valuesOf } from "../../columns/values.js";
import type { LoopLog } from "../../compiler/loop-log.js";
import { UnboxedCombiners } from "../../compiler/unboxed-combiners.js";
import { compileFor } from "../../support/compile.js";
import { RowFailure } from "../../support/errors.js";
import type { Fold } from "./fold.js";

type FoldLoop = (
  values: unknown[],
  ids: Int32Array,
  combiners: unknown[] | undefined,
  fold: Fold,
  fail: (thrown: unknown, at: number) => RowFailure,
) => unknown[];

// The array of combiners is made in here, so that V8 tracks its element type for this fold alone: sums stay unboxed.
const FOLD_LOOP = `function fold(values, ids, combiners = [], { create, add }, fail) {
  let i = 0;
  try {
    for (; i < values.length; i++) {
      const id = ids[i];
      if (id < combiners.length) combiners[id] = add(combiners[id], values[i]);
      else combiners.push(create(values[i]));
    }
  } catch (thrown) {
    throw fail(thrown, i);
  }
  return combiners;
}`;

/** A fold's combiners, by id. They are unboxed until a value has to be folded as written, and real from then on. */
export class Combiners {
  real: unknown[] | undefined;
  readonly #fold: Fold;
  readonly #unboxed: UnboxedCombiners | undefined;
  #loop: FoldLoop | undefined;

  constructor(fold: Fold, loops: LoopLog | undefined) {
    this.#fold = fold;
    this.#unboxed = loops && fold.functions && new UnboxedCombiners(fold.functions, loops);
  }

  get count(): number {
    return this.real?.length ?? this.#unboxed?.count ?? 0;
  }

  get unboxedBytes(): number {
    return this.#unboxed?.bytes ?? 0;
  }

  /**
   * Folds each value into the combiner of its id. A new id must be the next.
   * @param rowAt for an error, the row that holds a value
   */
  add(values: Column, ids: Int32Array, rowAt: (at: number, value: unknown) => unknown): void {
    const unboxed = this.#unboxed;
    const taken = this.real === undefined && unboxed ? unboxed.add(values, ids) : 0;
    if (taken === values.length) return;
    if (this.real === undefined && unboxed?.count) this.real = valuesOf(unboxed.between(0, unboxed.count));
    unboxed?.clear();
    unboxed?.countSlowRows(values.length - taken);
    const rest = valuesOf(slice(values, taken, values.length));
    const fail = (thrown: unknown, at: number): RowFailure => new RowFailure(thrown, rowAt(taken + at, rest[at]));
    this.#loop ??= compileFor<FoldLoop>([this.#fold.create, this.#fold.add], FOLD_LOOP);
    this.real = this.#loop(rest, ids.subarray(taken), this.real, this.#fold, fail);
  }

  between(from: number, to: number): Column {
    return this.real || !this.#unboxed?.count
      ? anyColumn(this.real?.slice(from, to) ?? [])
      : this.#unboxed.between(from, to);
  }
}
