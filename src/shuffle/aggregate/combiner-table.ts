import { estimateSize, forgetFieldLists } from "../../codec/heap/size.js";
import { inBatches, type Pairs, pairsOf } from "../../columns/batch.js";
import { rowBytes } from "../../columns/size.js";
import { valueAt } from "../../columns/values.js";
import { KeyTable } from "../../keys/table/key-table.js";
import type { Claim } from "../../storage/task-memory.js";
import type { Workspace } from "../../storage/workspace.js";
import { IdBuffer } from "../../support/buffers/int-arrays.js";
import { Combiners } from "./combiners.js";
import type { Fold } from "./fold.js";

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

  readonly #workspace: Workspace;
  readonly #claim: Claim;
  readonly #firstText: number;
  readonly #ids = new IdBuffer();
  #combiners: Combiners;
  #measured = 0;

  constructor(fold: Fold, workspace: Workspace, claim: Claim = workspace.memory.steadyClaim()) {
    workspace.memory.tidy();
    this.#fold = fold;
    this.#combiners = new Combiners(fold, workspace.loops);
    this.#workspace = workspace;
    this.#claim = claim;
    this.#firstText = workspace.textRead;
  }

  /** Returns whether the table still fits in memory. */
  add(batch: Pairs): boolean {
    const { length } = batch;
    if (length === 0) return true;
    const ids = this.#ids.forRows(length);
    const knownKeys = this.#combiners.real?.length ?? 0;
    this.keys.addAll(batch.items[0], ids);
    fold(this.#combiners, batch, ids);
    this.rows += length;
    const combiners = this.#combiners.real;
    if (combiners === undefined) return this.#claim.resize(this.keys.bytes + this.#combiners.unboxedBytes);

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
    const combiners = new Combiners(this.#fold, this.#workspace.loops);
    fold(combiners, batch, ids);
    return pairsOf(batch.items[0], combiners.between(0, batch.length));
  }

  /** Hands out the combiners, and gives up their memory. */
  *drain(): Generator<Pairs, void> {
    const combiners = this.#combiners;
    this.#combiners = new Combiners(this.#fold, undefined);
    yield* inBatches(combiners.count, (from, to) =>
      pairsOf(this.keys.keysBetween(from, to), combiners.between(from, to)),
    );
    this.#claim.release();
  }
}

function fold(combiners: Combiners, { items: [keys, values] }: Pairs, ids: Int32Array): void {
  combiners.add(values, ids, (at, value) => [valueAt(keys, at), value]);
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
