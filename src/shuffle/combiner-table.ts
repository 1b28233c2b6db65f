import { estimateSize, forgetFieldLists } from "../codec/size.js";
import { inBatches, type Pairs, pairs, pairsOf, type RealPairs, realPairs } from "../columns/batch.js";
import { anyColumn } from "../columns/column.js";
import { rowBytes } from "../columns/size.js";
import { KeyTable } from "../keys/key-table.js";
import type { Claim } from "../storage/task-memory.js";
import type { Workspace } from "../storage/workspace.js";
import { compileFor } from "../support/compile.js";
import { RowFailure } from "../support/errors.js";
import { IdBuffer } from "../support/int-arrays.js";

/** How the values of one key become one combiner. */
export interface Fold {
  create(value: unknown): unknown;
  add(combiner: unknown, value: unknown): unknown;
  merge(combiner: unknown, other: unknown): unknown;
}

/** The fold that goes on where another left off: its values are combiners. */
export function merging({ merge }: Pick<Fold, "merge">): Fold {
  return { create: (combiner) => combiner, add: merge, merge };
}

type FoldLoop = (
  batch: RealPairs,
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

/** What a collection such as a `Set` spends on a member, besides the member. */
const MEMBER_BYTES = 40;
const EVEN_SAMPLES = 512;
/** A table is measured again only after it could have grown by this share, so it must have that much room left. */
const LEAST_GROWTH = 0.25;

/** One combiner for each key, in order of first appearance. */
export class CombinerTable {
  readonly keys = new KeyTable();
  rows = 0;
  /** The combiners' size when last measured, and as much as the values added since could have made them grow. */
  bytes = 0;
  readonly #fold: Fold;
  readonly #loop: FoldLoop;
  readonly #workspace: Workspace;
  readonly #claim: Claim;
  readonly #firstText: number;
  readonly #ids = new IdBuffer();
  #combiners: unknown[] | undefined;
  #measured = 0;

  constructor(fold: Fold, workspace: Workspace, claim: Claim = workspace.memory.steadyClaim()) {
    workspace.memory.tidy();
    this.#fold = fold;
    this.#loop = compileFor<FoldLoop>([fold.create, fold.add], FOLD_LOOP);
    this.#workspace = workspace;
    this.#claim = claim;
    this.#firstText = workspace.textRead;
  }

  /** Returns whether the table still fits in memory. */
  add(batch: Pairs): boolean {
    const { length } = batch;
    if (length === 0) return true;
    const ids = this.#ids.forRows(length);
    const knownKeys = this.keys.size;
    const real = realPairs(batch);
    this.keys.addAll(real.keys, ids);
    const combiners = this.#loop(real, ids, this.#combiners, this.#fold, RowFailure);
    this.#combiners = combiners;
    this.rows += length;

    const [newest, touched] = [combiners[combiners.length - 1], combiners[ids[0]]];
    if (combiners.length > knownKeys) this.bytes += (combiners.length - knownKeys) * (12 + estimateSize(newest));
    const canGrow = [newest, touched].some((combiner) => typeof combiner === "object" || typeof combiner === "string");
    if (!canGrow || (newest === null && touched === null)) return this.#claim.resize(this.keys.bytes + this.bytes);
    this.#workspace.pins.sweep(combiners);
    this.bytes += length * (MEMBER_BYTES + rowBytes(batch));
    const others = this.keys.bytes + this.#workspace.textRead - this.#firstText;
    if (this.#claim.resize(others + this.bytes)) return true;
    if (this.bytes < this.#measured * (1 + LEAST_GROWTH)) return false;
    this.#measured = this.bytes = measure(combiners, ids.subarray(0, length));
    return this.#claim.resize(others + this.bytes * (1 + LEAST_GROWTH));
  }

  /** Makes each value a combiner of its own, and leaves the table alone. */
  uncombined(batch: Pairs): Pairs {
    const ids = this.#ids.forRows(batch.length);
    for (let index = 0; index < batch.length; index++) ids[index] = index;
    return pairsOf(batch.items[0], anyColumn(this.#loop(realPairs(batch), ids, undefined, this.#fold, RowFailure)));
  }

  /** Hands out the combiners, and gives up their memory. */
  *drain(): Generator<Pairs, void> {
    const combiners = this.#combiners ?? [];
    this.#combiners = undefined;
    yield* inBatches(combiners.length, (from, to) => pairs(this.keys.keysBetween(from, to), combiners.slice(from, to)));
    this.#claim.release();
  }
}

/** An even sample would miss the few combiners that take most of the rows, so those of the latest batch are added. */
function measure(combiners: readonly unknown[], latest: Int32Array): number {
  forgetFieldLists();
  const stride = Math.ceil(combiners.length / EVEN_SAMPLES);
  let bytes = 12 * combiners.length;
  for (let id = 0; id < combiners.length; id += stride) bytes += stride * estimateSize(combiners[id]);
  if (stride > 1) for (const id of new Set(latest)) bytes += estimateSize(combiners[id]);
  return bytes;
}
